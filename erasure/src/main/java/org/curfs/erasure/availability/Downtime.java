package org.curfs.erasure.availability;

import static org.curfs.erasure.availability.Redundancy.seconds;

import java.time.Duration;
import java.util.List;

/** A model of how often, and for how long, a disk is temporarily offline. */
public sealed interface Downtime {
    /** For when nothing is known. */
    Assumed DEFAULT = new Assumed(0.99, Duration.ofMinutes(15));

    double availability();

    /** How often one disk has an outage that outlasts the timeout, and so is mistaken for a departure. */
    double timeoutsPerSecond(Duration timeout);

    /** A downtime model from assumed figures, in which the lengths of outages are exponentially distributed. */
    record Assumed(double availability, Duration meanOutage) implements Downtime {
        public Assumed {
            Redundancy.checked(availability);
            if (!meanOutage.isPositive()) {
                throw new IllegalArgumentException("The mean outage must be longer than zero, such as 15m.");
            }
        }

        @Override
        public double timeoutsPerSecond(Duration timeout) {
            return (1 - availability) / seconds(meanOutage) * Math.exp(-seconds(timeout) / seconds(meanOutage));
        }
    }

    /**
     * A downtime model from the outages that a pool has recorded. One disk-day of {@link #DEFAULT} is added to it, so
     * that a short record without an outage does not claim perfect disks.
     *
     * @param diskTime the time for which each disk was watched, outages included, summed over the disks
     */
    record Recorded(Duration diskTime, List<Duration> outages) implements Downtime {
        private static final double PRIOR_SECONDS = 24 * 3600;

        public Recorded {
            outages = List.copyOf(outages);
            if (outages.stream().anyMatch(Duration::isNegative)
                    || total(outages).compareTo(diskTime) > 0) {
                throw new IllegalArgumentException("The outages do not fit in the time that was watched.");
            }
        }

        private static Duration total(List<Duration> durations) {
            return durations.stream().reduce(Duration.ZERO, Duration::plus);
        }

        @Override
        public double availability() {
            double downSeconds = seconds(total(outages)) + (1 - DEFAULT.availability()) * PRIOR_SECONDS;
            return 1 - downSeconds / (seconds(diskTime) + PRIOR_SECONDS);
        }

        @Override
        public double timeoutsPerSecond(Duration timeout) {
            long recorded = outages.stream()
                    .filter(outage -> outage.compareTo(timeout) > 0)
                    .count();
            return (recorded + DEFAULT.timeoutsPerSecond(timeout) * PRIOR_SECONDS)
                    / (seconds(diskTime) + PRIOR_SECONDS);
        }
    }
}
