package org.curfs.erasure.availability;

import java.time.Duration;

/**
 * The equations of Rodrigues and Liskov for the redundancy and the repair traffic that an availability target takes.
 * {@code availability} is the share of the time that one disk is reachable.
 */
public final class Redundancy {
    private static final int MIN_NINES = 1;
    private static final int MAX_NINES = 15;

    /** 1 - 0.99 is not quite 0.01 in binary, and that must not cost a replica. */
    private static final double ROUNDING = 1e-6;

    private Redundancy() {}

    /** The unavailability ε that a number of nines allows. */
    public static double target(double nines) {
        if (!(nines >= MIN_NINES && nines <= MAX_NINES)) {
            throw new IllegalArgumentException(
                    "The nines must be from %d to %d; 4 means 99.99%%.".formatted(MIN_NINES, MAX_NINES));
        }
        return Math.pow(10, -nines);
    }

    /** Eq. 1, before rounding: log ε / log(1 - a). */
    public static double replicationFactor(double availability, double nines) {
        return Math.log(target(nines)) / Math.log1p(-checked(availability));
    }

    /** Eq. 1, in whole copies. */
    public static long replicas(double availability, double nines) {
        return Math.max(1, (long) Math.ceil(replicationFactor(availability, nines) - ROUNDING));
    }

    /** Eq. 2: the (k+m)/k that reaches the target by the normal approximation, without the paper's extra whole copy. */
    public static double codingFactor(double availability, double nines, int k) {
        double spread = sigma(target(nines)) * Math.sqrt(checked(availability) * (1 - availability) / k);
        double root = (spread + Math.sqrt(spread * spread + 4 * availability)) / (2 * availability);
        return root * root;
    }

    /** The exact chance that more than m of k+m disks are out. The small tail is summed, so no digits cancel. */
    public static double unavailability(double availability, int k, int m) {
        double down = 1 - checked(availability);
        int width = k + m;
        double ways = 1;
        double sum = 0;
        for (int up = 0; up < k; up++) {
            sum += ways * Math.pow(availability, up) * Math.pow(down, width - up);
            ways = ways * (width - up) / (up + 1);
        }
        return Math.min(1, sum);
    }

    public static boolean meets(double availability, double nines, int k, int m) {
        return unavailability(availability, k, m) <= target(nines) * (1 + ROUNDING);
    }

    /** Eq. 3, for the whole pool: every stored byte moves once when its disk joins, and once when it leaves. */
    public static double upkeepBytesPerSecond(double factor, double dataBytes, Duration membership) {
        return 2 * factor * dataBytes / seconds(membership);
    }

    static double seconds(Duration duration) {
        return duration.getSeconds() + duration.getNano() / 1e9;
    }

    static double checked(double availability) {
        if (!(availability > 0 && availability < 1)) {
            throw new IllegalArgumentException(
                    "A disk's availability must be above 0 and below 1, such as 0.99 or 99%.");
        }
        return availability;
    }

    /** How many standard deviations leave a normal tail of ε, by bisection. */
    static double sigma(double epsilon) {
        double low = 1;
        double high = 9;
        for (int step = 0; step < 60; step++) {
            double middle = (low + high) / 2;
            if (normalTail(middle) > epsilon) {
                low = middle;
            } else {
                high = middle;
            }
        }
        return low;
    }

    /** Laplace's continued fraction, which has converged by this depth for z of 1 or more. */
    private static double normalTail(double z) {
        double fraction = z;
        for (int depth = 400; depth > 0; depth--) {
            fraction = z + depth / fraction;
        }
        return Math.exp(-z * z / 2) / Math.sqrt(2 * Math.PI) / fraction;
    }
}
