package org.curfs.meta;

import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Transport;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.DiskTrouble;
import org.curfs.protocol.meta.PoolRequest;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Decides whether the pool stops using a drive that hangs or is very slow. It has every other drive make a synced
 * write, to see whether the fault is this drive's or the machine's. It needs no log, which may be stuck on the very
 * same drive.
 */
final class DriveDelayPolicy {
    private static final Logger LOG = LoggerFactory.getLogger(DriveDelayPolicy.class);
    /** A drive that sleeps may take 15 seconds to spin up. */
    private static final long PATIENCE_MILLIS = 18_000;

    /**
     * When the other drives are probed: early enough for them to spin up too, and late enough not to wake them for
     * nothing.
     */
    private static final long PROBE_FROM_MILLIS = 8_000;

    /**
     * How long a drive must be the only late one. After a stall of the whole machine, its drives do not all answer in
     * the same moment.
     */
    private static final long SINGLED_OUT_NANOS = Duration.ofSeconds(3).toNanos();

    private static final long LATE_NANOS = Duration.ofSeconds(2).toNanos();
    private static final long AS_BAD_AS_HANGING_MICROS = 1_000_000;
    private static final int TIMES_THE_MEDIAN = 10;

    /** What is the matter with a disk that stays in the pool. */
    record Finding(DiskTrouble trouble, String reason) {}

    private static final class Delay {
        long heardNanos;

        @Nullable
        Long singledOutNanos;

        @Nullable
        Finding finding;

        boolean logged;
    }

    private static final class Probe {
        long askedNanos;
        boolean waiting;

        @Nullable
        Long operationMicros;
    }

    private final Clock clock;
    private final Transport transport;
    private final DiskTracker disks;
    private final Map<DiskId, Delay> delays = new HashMap<>();
    private final Map<DiskId, Probe> probes = new HashMap<>();

    DriveDelayPolicy(Clock clock, Transport transport, DiskTracker disks) {
        this.clock = clock;
        this.transport = transport;
        this.disks = disks;
    }

    Optional<Finding> finding(DiskId disk) {
        forgetOldNews();
        return Optional.ofNullable(delays.get(disk)).map(delay -> delay.finding);
    }

    /** Returns whether the pool stops using the disk. If so, the disk counts as gone from now on. */
    boolean judge(PoolRequest.ReportDelay report) {
        forgetOldNews();
        long now = clock.monotonicNanos();
        Delay delay = delays.computeIfAbsent(report.disk(), _ -> new Delay());
        delay.heardNanos = now;
        delay.finding = null;
        long millis = Math.max(report.hangingMillis(), report.crawlingMillis());
        if (millis < PROBE_FROM_MILLIS) {
            return false;
        }
        Set<DiskId> others = new TreeSet<>(disks.online());
        others.remove(report.disk());
        others.forEach(this::probe);
        boolean hangs =
                report.hangingMillis() >= PROBE_FROM_MILLIS || report.operationMicros() >= AS_BAD_AS_HANGING_MICROS;
        boolean toBlame = hangs || report.operationMicros() / TIMES_THE_MEDIAN >= medianMicros(others);
        Set<DiskId> troubled = new HashSet<>(delays.keySet());
        others.stream().filter(other -> !answers(other)).forEach(troubled::add);
        // The pool never gives up its last redundancy for a drive that is only slow.
        if (!toBlame || disks.spareWithout(troubled) < (hangs ? 0 : 1)) {
            delay.singledOutNanos = null;
        } else if (delay.singledOutNanos == null) {
            delay.singledOutNanos = now;
        }
        if (millis < PATIENCE_MILLIS || !toBlame) {
            return false;
        }
        delay.finding = report.hangingMillis() >= PROBE_FROM_MILLIS
                ? new Finding(
                        DiskTrouble.HANGING,
                        "Its drive has not answered for " + report.hangingMillis() / 1000 + " seconds.")
                : new Finding(
                        DiskTrouble.SLOW,
                        "Its drive takes " + report.operationMicros() / 1000 + " ms for each operation.");
        if (delay.singledOutNanos == null && !delay.logged) {
            delay.logged = true;
            LOG.warn("The pool cannot spare disk {}, and waits for it. {}", report.disk(), delay.finding.reason());
        }
        if (delay.singledOutNanos == null || now - delay.singledOutNanos < SINGLED_OUT_NANOS) {
            return false;
        }
        disks.failed(report.disk(), delay.finding.reason(), DiskTrouble.LEFT_BEHIND);
        delays.remove(report.disk());
        return true;
    }

    private void forgetOldNews() {
        delays.values().removeIf(delay -> clock.monotonicNanos() - delay.heardNanos > LATE_NANOS);
        if (delays.isEmpty()) {
            probes.clear();
        }
    }

    private void probe(DiskId disk) {
        Probe known = probes.get(disk);
        if (known != null && (known.waiting || clock.monotonicNanos() - known.askedNanos < LATE_NANOS)) {
            return;
        }
        Probe probe = probes.computeIfAbsent(disk, _ -> new Probe());
        probe.askedNanos = clock.monotonicNanos();
        probe.waiting = true;
        Futures.listen(
                transport.call(disk, new ChunkRequest.ProbeDrive()).whenComplete((_, _) -> probe.waiting = false),
                micros -> probe.operationMicros = micros,
                _ -> probe.operationMicros = null);
    }

    private boolean answers(DiskId disk) {
        Probe probe = probes.get(disk);
        return probe != null
                && probe.operationMicros != null
                && !(probe.waiting && clock.monotonicNanos() - probe.askedNanos > LATE_NANOS);
    }

    /** A drive that does not answer counts as the slowest. */
    private long medianMicros(Set<DiskId> others) {
        return others.stream()
                .mapToLong(disk -> answers(disk)
                        ? Objects.requireNonNull(Objects.requireNonNull(probes.get(disk)).operationMicros)
                        : Long.MAX_VALUE)
                .sorted()
                .skip(Math.max(0, others.size() - 1) / 2)
                .findFirst()
                .orElse(Long.MAX_VALUE);
    }
}
