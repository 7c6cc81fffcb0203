package org.curfs.erasure.availability;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class RedundancyTest {
    @ParameterizedTest
    @CsvSource({"0.5, 4, 14", "0.9, 4, 4", "0.99, 4, 2", "0.999, 9, 3", "0.97, 4, 3", "0.9999, 4, 1", "0.999999, 1, 1"})
    void replicasAreRoundedUpButNotForRoundingErrors(double availability, double nines, long replicas) {
        assertThat(Redundancy.replicas(availability, nines)).isEqualTo(replicas);
    }

    @ParameterizedTest
    @CsvSource({"1e-1, 1.2815515655", "1e-4, 3.7190164855", "1e-15, 7.9413453262"})
    void sigmaMatchesTablesOfTheNormalDistribution(double epsilon, double sigma) {
        assertThat(Redundancy.sigma(epsilon)).isCloseTo(sigma, withinPercentage(1e-7));
    }

    /** Eq. 2 is the n/k at which the mean number of chunks that are up lies σ deviations above k. */
    @ParameterizedTest
    @CsvSource({"0.5, 7", "0.9, 7", "0.99, 4"})
    void theCodingFactorSolvesTheNormalApproximation(double a, int k) {
        double n = k * Redundancy.codingFactor(a, 4, k);
        assertThat((n * a - k) / Math.sqrt(n * a * (1 - a))).isCloseTo(3.7190164855, withinPercentage(1e-6));
    }

    @ParameterizedTest
    @CsvSource({"0.5, 4, 2, 0.65625", "0.9, 4, 2, 0.01585", "0.9, 1, 2, 0.001", "0.999, 1, 8, 1e-27"})
    void unavailabilityIsTheExactBinomialTail(double availability, int k, int m, double expected) {
        assertThat(Redundancy.unavailability(availability, k, m)).isCloseTo(expected, withinPercentage(1e-8));
    }

    @Test
    void upkeepMovesEveryStoredByteTwiceInAMembership() {
        assertThat(Redundancy.upkeepBytesPerSecond(1.5, 1000, Duration.ofSeconds(10)))
                .isEqualTo(300);
    }

    @ParameterizedTest
    @ValueSource(doubles = {0, 1, -0.5, 99, Double.NaN})
    void anImpossibleAvailabilityIsRefused(double availability) {
        assertThatIllegalArgumentException().isThrownBy(() -> Redundancy.replicas(availability, 4));
    }
}
