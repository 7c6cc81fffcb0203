package org.curfs.common;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;

/**
 * How much memory and how many descriptors this process has, and how they are shared out. The JVM takes the heap's size
 * from the machine's memory, or from a cgroup's limit where that is less.
 */
@Internal
public final class MachineLimits {
    private static final long MIB = 1 << 20;

    /** For the program's own files, the mount, and connections. */
    private static final int OTHER_DESCRIPTORS = 256;

    /**
     * The descriptors of one disk beside its chunk files: its lock, logs and redo file, and what its jobs open briefly.
     */
    private static final int DESCRIPTORS_OF_A_DISK = 10;

    /** With fewer, a batch of merges would sync its files in many small groups. */
    private static final int LEAST_OPEN_CHUNKS = 18;

    private static final int MOST_OPEN_CHUNKS = 256;
    private static final long LEAST_HEAP_BYTES = 100 * MIB;
    private static final long LEAST_BYTES_OF_A_DISK = 2 * MIB;

    private static final class Descriptors {
        static final long LIMIT = readLimit();
    }

    private MachineLimits() {}

    /** How many chunk files each of so many disks may keep open. */
    public static int openChunksOfEach(int disks) {
        long share = (Descriptors.LIMIT - OTHER_DESCRIPTORS) / Math.max(1, disks) - DESCRIPTORS_OF_A_DISK;
        return Math.clamp(share, LEAST_OPEN_CHUNKS, MOST_OPEN_CHUNKS);
    }

    /** How much of the heap each of so many disks may fill with its journal's records. They share a quarter of it. */
    public static long memoryBytesOfEach(int disks) {
        return Math.max(LEAST_BYTES_OF_A_DISK, Runtime.getRuntime().maxMemory() / 4 / Math.max(1, disks));
    }

    /** The error message to give if this machine has too little memory or too few descriptors for so many disks. */
    public static Optional<String> shortfall(int disks) {
        return shortfall(disks, Runtime.getRuntime().maxMemory(), Descriptors.LIMIT);
    }

    static Optional<String> shortfall(int disks, long heapBytes, long descriptors) {
        String with = disks == 0 ? "" : " with " + disks + (disks == 1 ? " disk" : " disks");
        long neededBytes = LEAST_HEAP_BYTES + disks * LEAST_BYTES_OF_A_DISK;
        long neededDescriptors = OTHER_DESCRIPTORS + (long) disks * (DESCRIPTORS_OF_A_DISK + LEAST_OPEN_CHUNKS);
        if (heapBytes < neededBytes) {
            return Optional.of("CURFS needs a heap of " + neededBytes / MIB + " MiB" + with + ", and has "
                    + heapBytes / MIB
                    + " MiB. The heap is 40% of the memory, so give the machine or its cgroup at least "
                    + neededBytes * 21 / 8 / MIB + " MiB, or raise -Xmx in CURFS_JAVA_OPTS.");
        }
        if (descriptors < neededDescriptors) {
            return Optional.of("CURFS needs " + neededDescriptors + " file descriptors" + with + ", and may open only "
                    + descriptors + "; raise the limit with 'ulimit -n', or with LimitNOFILE in its unit.");
        }
        return Optional.empty();
    }

    /** The JVM has raised the soft limit to the hard one by now. */
    private static long readLimit() {
        try {
            return Files.readAllLines(Path.of("/proc/self/limits")).stream()
                    .filter(line -> line.matches("Max open files +\\d{1,18} .*"))
                    .mapToLong(line -> Long.parseLong(line.replaceFirst("\\D+(\\d+).*", "$1")))
                    .findFirst()
                    .orElse(Integer.MAX_VALUE);
        } catch (IOException _) {
            // The limit that Linux gives by default.
            return 1024;
        }
    }
}
