package org.curfs.bench.growth;

/** What one step took of a mount's process. The peak is its resident memory. */
record Cost(double seconds, double cpuSeconds, double peakMebibytes) {
    /** Each figure divided by the other's. */
    Cost per(Cost other) {
        return new Cost(seconds / other.seconds, cpuSeconds / other.cpuSeconds, peakMebibytes / other.peakMebibytes);
    }
}
