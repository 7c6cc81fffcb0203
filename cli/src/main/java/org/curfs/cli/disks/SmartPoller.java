package org.curfs.cli.disks;

import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.console.Shell;
import org.curfs.cli.host.Smartctl;
import org.curfs.cli.pool.RunningPool;
import org.curfs.common.Fatal;
import org.curfs.common.Internal;
import org.curfs.meta.health.Assessment;
import org.curfs.meta.health.DeviceTypeAdvice;
import org.curfs.meta.health.Verdict;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.meta.HealingRequest;
import org.curfs.protocol.meta.PoolStatus;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Reads the SMART report of each disk's drive and passes the verdict to the pool, when the disk appears and then every
 * ten minutes.
 */
@Internal
public final class SmartPoller implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(SmartPoller.class);
    private static final Duration LOOK_EVERY = Duration.ofSeconds(10);
    private static final Duration ASSESS_EVERY = Duration.ofMinutes(10);

    private final RunningPool pool;
    private final Predicate<DiskId> isOwn;
    private final ScheduledExecutorService thread = Executors.newSingleThreadScheduledExecutor(
            Thread.ofPlatform().name("drive-watch").daemon().factory());
    private final Map<DiskId, Long> assessedAtNanos = new ConcurrentHashMap<>();

    /** @param isOwn whether a disk is on this machine */
    public SmartPoller(RunningPool pool, Predicate<DiskId> isOwn) {
        this.isOwn = isOwn;
        this.pool = pool;
    }

    /** Has a disk's drive assessed again soon, because the pool has forgotten its verdict. */
    public void reportAgain(DiskId disk) {
        assessedAtNanos.remove(disk);
    }

    public SmartPoller start() {
        var _ = thread.scheduleWithFixedDelay(
                Fatal.ifItThrows(this::look), 0, LOOK_EVERY.toSeconds(), TimeUnit.SECONDS);
        return this;
    }

    @Override
    public void close() {
        thread.shutdown();
    }

    private void look() {
        Map<Smartctl.Query, Assessment> byDrive = new HashMap<>();
        try {
            for (PoolStatus.DiskStatus disk : pool.status().join().disks()) {
                Long last = assessedAtNanos.get(disk.id());
                if (!isOwn.test(disk.id())
                        || disk.state() == PoolStatus.DiskState.MISSING
                        || disk.state() == PoolStatus.DiskState.FAILED) {
                    assessedAtNanos.remove(disk.id());
                } else if (last == null || System.nanoTime() - last > ASSESS_EVERY.toNanos()) {
                    assessedAtNanos.put(disk.id(), System.nanoTime());
                    report(disk, byDrive, last == null);
                }
            }
        } catch (CompletionException | InvalidPathException e) {
            LOG.debug("Could not report on the drives: {}", Refusal.reason(e));
        }
    }

    /** A drive that gives no answer this time keeps its last verdict. */
    private void report(PoolStatus.DiskStatus disk, Map<Smartctl.Query, Assessment> byDrive, boolean first) {
        Assessment worst = Smartctl.queriesFor(Path.of(disk.path())).stream()
                .map(query -> byDrive.computeIfAbsent(query, Smartctl::assess))
                .max(Comparator.comparing(Assessment::verdict))
                .orElse(Assessment.unknown("no drive lies behind its file system"));
        if (first || worst.verdict() != Verdict.UNKNOWN) {
            List<String> reasons = worst.reasons().stream()
                    .map(reason -> reason.replace(DeviceTypeAdvice.ANY_DISK, Shell.quoted(disk.path()) + "="))
                    .toList();
            pool.ask(new HealingRequest.ReportDrive(disk.id(), worst.verdict().word(), reasons))
                    .join();
        }
    }
}
