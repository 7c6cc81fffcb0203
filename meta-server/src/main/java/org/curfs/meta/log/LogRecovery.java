package org.curfs.meta.log;

import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import org.curfs.disk.Disk;
import org.curfs.meta.codec.Decoder;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.loop.Futures;

/**
 * Chooses the most up-to-date copy of the log at start, loads it, and leaves open only the copies that then agree with
 * it.
 */
final class LogRecovery {
    /** Where the log stands. */
    record Found(Roster roster, Seal seal, long stamp, Image image, long lastIndex) {}

    private final List<MirrorDisk> mirrors;
    private final StateMachine machine;

    LogRecovery(List<MirrorDisk> mirrors, StateMachine machine) {
        this.mirrors = mirrors;
        this.machine = machine;
    }

    /** Writes nothing before the heads have shown that the pool may start. */
    CompletableFuture<Found> run(Map<DiskId, Disk> present, boolean allowDegraded) {
        return MirrorDisk.each(mirrors, MirrorDisk::readHead).thenCompose(_ -> {
            NavigableMap<DiskId, LogHead> heads = new TreeMap<>();
            for (MirrorDisk mirror : mirrors) {
                LogHead head = mirror.head();
                if (head != null) {
                    heads.put(mirror.id, head);
                }
            }
            Roster roster = CopySelection.roster(heads).withPaths(present);
            // A disk that has left the pool, or has not finished joining it, is ignored.
            mirrors.removeIf(mirror -> !roster.paths().containsKey(mirror.id));
            heads.keySet().retainAll(roster.paths().keySet());
            List<DiskId> chosen = CopySelection.candidates(heads, roster, allowDegraded);
            List<MirrorDisk> candidates =
                    mirrors.stream().filter(each -> chosen.contains(each.id)).toList();
            long stamp = heads.values().stream().mapToLong(LogHead::stamp).max().orElseThrow();
            return MirrorDisk.each(candidates, MirrorDisk::openStored)
                    .thenCompose(_ -> loadBest(CopySelection.paths(roster, chosen::contains)))
                    .thenCompose(winner -> {
                        LogCopy copy = winner.copy();
                        Found found = new Found(roster, seal(winner), stamp, copy.image(), copy.lastIndex());
                        return align(winner).thenApply(_ -> found);
                    });
        });
    }

    private CompletableFuture<MirrorDisk> loadBest(String candidatePaths) {
        Optional<MirrorDisk> best = mirrors.stream()
                .filter(MirrorDisk::hasCopy)
                .max(Comparator.<MirrorDisk>comparingLong(mirror -> seal(mirror).epoch())
                        .thenComparingLong(mirror -> mirror.copy().lastIndex()));
        if (best.isEmpty()) {
            return Fault.IO.failed("Every up-to-date copy of the metadata here is damaged (" + candidatePaths
                    + "); connect the pool's missing disks, which may hold a whole one.");
        }
        MirrorDisk mirror = best.get();
        return load(mirror).thenApply(_ -> mirror).exceptionallyCompose(failure -> {
            if (Fault.of(failure) == Fault.NOT_SUPPORTED) {
                return CompletableFuture.failedFuture(failure);
            }
            mirror.reportDamage(failure);
            return mirror.closeCopy().thenCompose(_ -> loadBest(candidatePaths));
        });
    }

    private CompletableFuture<Done> load(MirrorDisk mirror) {
        LogCopy copy = mirror.copy();
        Image image = copy.image();
        machine.clear();
        long[] position = {0};
        return Futures.repeat(() -> mirror.readFrame(image, position[0]).thenApply(frame -> {
                    if (position[0] < image.snapshotBytes()) {
                        machine.restore(frame);
                    } else {
                        replay(frame);
                    }
                    position[0] += Frames.frameBytes(frame);
                    return position[0] < image.bytes();
                }))
                .thenApply(_ -> {
                    copy.commands(image.lastIndex(), copy.lastIndex()).forEach(machine::replay);
                    machine.loaded();
                    return Done.DONE;
                });
    }

    private void replay(byte[] frame) {
        for (Decoder in = new Decoder(frame); in.hasMore(); ) {
            machine.replay(in.bytes());
        }
    }

    /**
     * Brings the copies that agree with the winner up to date, and closes the others. Of two copies with the same tip,
     * one is a prefix of the other.
     */
    private CompletableFuture<Done> align(MirrorDisk winner) {
        return MirrorDisk.each(mirrors, mirror -> {
            boolean agrees = mirror.hasCopy()
                    && seal(mirror).tip().equals(seal(winner).tip())
                    && mirror.copy().catchUp(winner.copy());
            return agrees || mirror.id.equals(winner.id) ? Futures.done() : mirror.closeCopy();
        });
    }

    private static Seal seal(MirrorDisk mirror) {
        return Objects.requireNonNull(mirror.stored()).seal();
    }
}
