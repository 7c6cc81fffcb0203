package org.curfs.cli.host;

import com.sun.management.HotSpotDiagnosticMXBean;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.locks.LockSupport;

/**
 * A background thread that triggers garbage collections, to keep a server's Java heap near what it needs. Left alone,
 * the serial collector lets old garbage fill the whole heap, 40% of the machine's memory, and never gives any back.
 */
public final class HeapKeeper {
    /** More than the young generation holds, so that its collections stay the usual kind. */
    private static final long LEAST_GARBAGE_BYTES = 288 << 20;

    private static final long SLACK_BYTES = 24 << 20;
    private static final long QUIET_BYTES = 4 << 20;
    private static final String TRIMMED_FREE_PERCENT = "10";
    private static final Duration BUSY_LOOK = Duration.ofMillis(50);
    private static final Duration QUIET_LOOK = Duration.ofMillis(400);

    /**
     * The heap is trimmed after ten quiet seconds, and again once idle threads and merged logs have released their
     * memory.
     */
    private static final List<Integer> TRIM_AT_QUIET_LOOKS = List.of(25, 100, 200);

    private final Runtime runtime = Runtime.getRuntime();
    private long liveBytes;
    private long lastUsedBytes;
    private long trimmedBytes = runtime.totalMemory();
    private int quietLooks;
    private boolean grown;

    private HeapKeeper() {}

    public static void start() {
        HeapKeeper keeper = new HeapKeeper();
        Thread.ofPlatform().name("heap").daemon().start(() -> {
            while (true) {
                LockSupport.parkNanos(keeper.look().toNanos());
            }
        });
    }

    /** Answers with the time until the next look. */
    private Duration look() {
        long used = usedBytes();
        quietLooks = Math.abs(used - lastUsedBytes) > QUIET_BYTES ? 0 : Math.min(quietLooks + 1, Short.MAX_VALUE);
        grown |= runtime.totalMemory() > trimmedBytes + SLACK_BYTES;
        if (used > liveBytes + Math.max(LEAST_GARBAGE_BYTES, liveBytes / 2)) {
            collect();
        } else if (grown && TRIM_AT_QUIET_LOOKS.contains(quietLooks)) {
            trim();
            grown = quietLooks < TRIM_AT_QUIET_LOOKS.getLast();
        }
        lastUsedBytes = usedBytes();
        return quietLooks == 0 ? BUSY_LOOK : QUIET_LOOK;
    }

    private void collect() {
        System.gc();
        liveBytes = usedBytes();
    }

    /** Memory that is given back is slow to get again, so a busy server keeps it. */
    private void trim() {
        HotSpotDiagnosticMXBean options = ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class);
        String least = options.getVMOption("MinHeapFreeRatio").getValue();
        String most = options.getVMOption("MaxHeapFreeRatio").getValue();
        options.setVMOption("MinHeapFreeRatio", TRIMMED_FREE_PERCENT);
        options.setVMOption("MaxHeapFreeRatio", TRIMMED_FREE_PERCENT);
        collect();
        options.setVMOption("MaxHeapFreeRatio", most);
        options.setVMOption("MinHeapFreeRatio", least);
        trimmedBytes = runtime.totalMemory();
    }

    private long usedBytes() {
        return runtime.totalMemory() - runtime.freeMemory();
    }
}
