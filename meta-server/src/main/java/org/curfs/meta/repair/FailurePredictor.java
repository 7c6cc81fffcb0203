package org.curfs.meta.repair;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import org.curfs.meta.acpr.FailureType;
import org.curfs.meta.health.Assessment;
import org.curfs.meta.health.Finding;
import org.curfs.meta.health.Sign;
import org.curfs.meta.health.Verdict;
import org.curfs.meta.placement.Room;
import org.curfs.meta.state.DiskRecord;
import org.curfs.meta.state.Upkeep;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Expectation;
import org.curfs.protocol.meta.Healing;
import org.jspecify.annotations.Nullable;

/** Tracks each disk's absences, errors and SMART verdict, and predicts from them whether and how it will fail. */
final class FailurePredictor {
    private static final Duration SAVE_EVERY = Duration.ofMinutes(10);
    private static final Assessment UNASSESSED = Assessment.unknown("the drive has not reported");

    private static final class Watch {
        DiskRecord.Uptime uptime;
        Assessment drive = UNASSESSED;
        boolean away;

        /** Whether an operator has said not to wait for this disk. */
        boolean givenUp;

        Watch(DiskRecord.Uptime uptime) {
            this.uptime = uptime;
            away = uptime.awayMillis() > 0;
        }
    }

    private final Ledger ledger;
    private final Clock clock;
    private final NavigableMap<DiskId, Watch> watches = new TreeMap<>();
    private DiskView view = DiskView.NONE;
    private Duration timeout = Healer.DEFAULT_MEMBERSHIP_TIMEOUT;
    private long countedToNanos;
    private long savedAtNanos;
    private long commandsAtReview;

    FailurePredictor(Ledger ledger, Clock clock) {
        this.ledger = ledger;
        this.clock = clock;
    }

    void start(Duration membershipTimeout) {
        timeout = membershipTimeout;
        countedToNanos = clock.monotonicNanos();
        savedAtNanos = countedToNanos;
    }

    Duration timeout() {
        return timeout;
    }

    /** As of the last review. */
    DiskView view() {
        return view;
    }

    /** Whether the view has changed. */
    boolean review() {
        Set<DiskId> online = ledger.rooms().stream().map(Room::disk).collect(Collectors.toSet());
        long millis = TimeUnit.NANOSECONDS.toMillis(clock.monotonicNanos() - countedToNanos);
        countedToNanos += TimeUnit.MILLISECONDS.toNanos(millis);
        Set<DiskId> members = ledger.state().disks().keySet();
        watches.keySet().retainAll(members);
        Set<DiskId> draining = new TreeSet<>();
        Map<DiskId, FailureType> troubled = new TreeMap<>();
        for (DiskId disk : List.copyOf(members)) {
            follow(disk, millis, !online.contains(disk));
            predict(disk).ifPresent(failure -> troubled.put(disk, failure));
            if (record(disk).draining()) {
                draining.add(disk);
            }
        }
        // A healthy pool saves only while something else is being logged, so that its drives can sleep.
        if (countedToNanos - savedAtNanos > SAVE_EVERY.toNanos()
                && (ledger.commands() != commandsAtReview || online.size() < members.size())) {
            Futures.detach(save(), "record the disks' uptime");
        }
        commandsAtReview = ledger.commands();
        DiskView before = view;
        view = new DiskView(online, draining, troubled);
        return !view.equals(before);
    }

    CompletableFuture<Done> save() {
        savedAtNanos = countedToNanos;
        return Futures.all(List.copyOf(watches.keySet()).stream()
                .map(disk -> update(disk, same -> same))
                .toList());
    }

    void giveUpOnAbsentDisks() {
        watches.values().forEach(watch -> watch.givenUp = watch.away);
    }

    void assessed(DiskId disk, Assessment drive) {
        if (ledger.state().disks().containsKey(disk)) {
            watch(disk).drive = drive;
        }
    }

    /**
     * Replaces the drive's verdict with the operator's. Errors that the pool meets from now on still count, since they
     * do not come from the drive's report.
     */
    CompletableFuture<Done> overrule(DiskId disk, @Nullable Verdict verdict) {
        return ledger.commitDurably(() -> new Upkeep.Overrule(disk, verdict))
                .thenCompose(_ -> verdict == null ? Futures.done() : update(disk, old -> old.withErrors(0, 0)));
    }

    /**
     * Wrong checksums do not count while a disk catches up, because faults in an old copy say nothing about its drive.
     */
    void countErrors(DiskId disk, long io, long wrongChecksums) {
        long checksum = ledger.state().generation(disk).isCatchingUp() ? 0 : wrongChecksums;
        if (io + checksum > 0) {
            Futures.detach(
                    update(disk, old -> old.withErrors(old.ioErrors() + io, old.checksumErrors() + checksum)),
                    "count a disk's errors");
        }
    }

    /** Changes a disk's record durably, and brings its uptime up to date. */
    CompletableFuture<Done> update(DiskId disk, UnaryOperator<DiskRecord> change) {
        return ledger.commitDurably(() ->
                        new Upkeep.NoteDisk(disk, change.apply(record(disk)).withUptime(watch(disk).uptime)))
                .thenApply(_ -> Done.DONE);
    }

    Healing.DiskHealth health(DiskId disk) {
        DiskRecord record = record(disk);
        DiskRecord.Uptime uptime = watch(disk).uptime;
        Assessment assessment = assess(disk);
        return new Healing.DiskHealth(
                disk,
                ledger.state().census().chunks(disk),
                record.draining(),
                record.expectation(),
                assessment.verdict().word(),
                assessment.reasons(),
                record.ioErrors(),
                record.checksumErrors(),
                uptime.watchedMillis(),
                uptime.awayMillis(),
                uptime.outagesMillis(),
                ledger.state().overruling(disk) != null);
    }

    private void follow(DiskId disk, long millis, boolean away) {
        Watch watch = watch(disk);
        boolean returned = watch.away && !away;
        watch.uptime = watch.uptime.after(millis, watch.away && away);
        watch.away = away;
        if (returned) {
            watch.givenUp = false;
            watch.uptime = watch.uptime.returned();
            // The reboot or the maintenance that was announced is over.
            Futures.detach(
                    update(
                            disk,
                            old -> old.expectation() == Expectation.FAILURE ? old : old.expecting(Expectation.NONE)),
                    "record a disk's return");
        }
    }

    private Optional<FailureType> predict(DiskId disk) {
        DiskRecord record = record(disk);
        Watch watch = watch(disk);
        if (record.draining() || watch.givenUp || assess(disk).verdict() == Verdict.FAILING) {
            return Optional.of(FailureType.DECOMMISSION);
        }
        Optional<FailureType> announced = switch (record.expectation()) {
            case NONE -> Optional.empty();
            case REBOOT -> Optional.of(FailureType.IMMEDIATE_REBOOT);
            case MAINTENANCE -> Optional.of(FailureType.SLOW_REBOOT);
            case FAILURE -> Optional.of(FailureType.DECOMMISSION);
        };
        Duration absence = Duration.ofMillis(watch.uptime.awayMillis());
        return watch.away
                ? Optional.of(announced.orElse(FailureType.SLOW_REBOOT).afterAbsence(absence, timeout))
                : announced;
    }

    private Assessment assess(DiskId disk) {
        DiskRecord record = record(disk);
        Assessment drive = watch(disk).drive;
        Verdict overruling = ledger.state().overruling(disk);
        if (overruling != null) {
            String reason = "an operator has overruled the verdict "
                    + drive.verdict().word() + ": " + drive.reasons().getFirst();
            drive = new Assessment(List.of(new Finding(overruling, reason)));
        }
        return record.ioErrors() + record.checksumErrors() == 0
                ? drive
                : drive.with(Sign.POOL_IO_ERRORS, record.ioErrors())
                        .with(Sign.POOL_CHECKSUM_ERRORS, record.checksumErrors());
    }

    private Watch watch(DiskId disk) {
        return watches.computeIfAbsent(disk, _ -> new Watch(record(disk).uptime()));
    }

    private DiskRecord record(DiskId disk) {
        return ledger.state().record(disk);
    }
}
