package org.curfs.cli.rescue;

import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.curfs.chunk.Holdings;
import org.curfs.cli.console.Progress;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.disks.Directory;
import org.curfs.disk.Disk;
import org.curfs.disk.Superblock;
import org.curfs.meta.log.StoredLog;
import org.curfs.meta.state.StripeSet;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.meta.Home;
import org.curfs.protocol.meta.PoolRequest;
import org.curfs.protocol.meta.PoolStatus;
import org.curfs.protocol.meta.Region;

/** Verifies the disks of a pool that is not running, and changes nothing on them. */
public final class Check {
    private enum Fate {
        SOUND,
        REPAIRABLE,
        LOST
    }

    private final IdleDisks disks;
    private final Consumer<Progress> progress;
    private final List<String> problems = new ArrayList<>();
    private final Map<StripeId, StripeDamage> damage = new HashMap<>();
    private final Map<DiskId, Long> badChunks = new HashMap<>();
    private final Set<StripeId> ruined = new HashSet<>();
    private final List<String> repairable = new ArrayList<>();
    private final List<String> lost = new ArrayList<>();
    private long files;
    private long checkedStripes;
    private long faultyStripes;
    private long checkedBytes;

    private Check(IdleDisks disks, Consumer<Progress> progress) {
        this.disks = disks;
        this.progress = progress;
    }

    public static CheckReport run(IdleDisks disks, Consumer<Progress> progress) throws IOException {
        if (disks.areOnLan()) {
            throw new Refusal("These disks belong to a pool on a LAN, whose metadata is with its meta servers;"
                    + " start the servers, and run 'curfs scrub' on the pool's curfs:// address.");
        }
        return new Check(disks, progress).run();
    }

    private CheckReport run() throws IOException {
        progress.accept(Progress.of("Checking metadata"));
        disks.directories().forEach(this::inspectSuperblock);
        try (Overlays overlays = new Overlays(disks)) {
            overlays.disks().values().forEach(this::inspectLogs);
        }
        try (Overlays overlays = new Overlays(disks)) {
            Rehearsal pool;
            try {
                pool = new Rehearsal(overlays);
            } catch (PoolException refusal) {
                if (refusal.fault() == Fault.NOT_SUPPORTED) {
                    throw refusal;
                }
                return withoutMetadata(refusal);
            }
            try (pool) {
                return check(pool.reader(), pool.geometry());
            }
        }
    }

    private void inspectSuperblock(Directory directory) {
        if (directory.superblock() instanceof Superblock.Valid valid && !valid.bothCopies()) {
            problems.add(directory.path() + " has one damaged copy of its superblock.");
        } else if (directory.superblock() instanceof Superblock.Damaged) {
            problems.add(directory.path() + " has a damaged superblock.");
        } else if (!directory.trouble().isEmpty()) {
            problems.add(directory.path() + " cannot be read (" + directory.trouble() + ").");
        } else if (directory.superblock() instanceof Superblock.None
                && !directory.names().isEmpty()) {
            problems.add(directory.path() + " has no superblock.");
        }
    }

    private void inspectLogs(Disk disk) {
        StoredLog.inspect(disk).problems().forEach(problem -> problems.add(disk.path() + " " + problem + "."));
        try {
            if (Holdings.hasOneDamagedCheckpoint(disk)) {
                problems.add(disk.path() + " has one damaged checkpoint of its journal.");
            }
        } catch (IOException _) {
            // The disk's server cannot start either, and says why.
        }
    }

    private CheckReport withoutMetadata(PoolException refusal) {
        problems.add(String.valueOf(refusal.getMessage()));
        List<CheckReport.DiskReport> present = disks.real().entrySet().stream()
                .map(disk -> new CheckReport.DiskReport(
                        disk.getKey().value(), disk.getValue().path(), "online", 0))
                .toList();
        String next = "No file could be checked. Give all of the pool's disks; if its metadata is lost for good,"
                + " bring a backup back with 'curfs meta restore'.";
        return new CheckReport("failed", present, problems, 0, 0, 0, 0, 0, List.of(), List.of(), next);
    }

    private CheckReport check(PoolReader pool, Geometry geometry) throws IOException {
        progress.accept(Progress.of("Replaying the logs"));
        int openLanes = pool.settleOpenLanes(ChunkRequest.Goal.CLOSED).size();
        PoolStatus before = pool.query(new PoolRequest.GetStatus());
        Set<DiskId> online = before.disks().stream()
                .filter(disk ->
                        disk.state() == PoolStatus.DiskState.ONLINE || disk.state() == PoolStatus.DiskState.STALE)
                .map(PoolStatus.DiskStatus::id)
                .collect(Collectors.toSet());
        StripeSet seen = new StripeSet();
        Pipeline scrubs = new Pipeline();
        Walk.files(pool, file -> {
            files++;
            Walk.regions(pool, file.inode(), (_, home) -> {
                if (seen.add(home.stripe())) {
                    scrubs.add(
                            geometry.regionBytes(),
                            StripeDamage.find(pool, geometry, home.stripe(), online),
                            found -> note(found, before.stripes()));
                }
            });
        });
        scrubs.drain();
        if (!damage.isEmpty()) {
            progress.accept(Progress.of("Naming damaged files"));
            nameFiles(pool, geometry);
        }
        return report(pool.query(new PoolRequest.GetStatus()), openLanes);
    }

    private void note(StripeDamage found, long stripes) {
        checkedBytes += found.checkedBytes();
        faultyStripes += found.isWhole() ? 0 : 1;
        found.bad()
                .keySet()
                .forEach(chunk -> badChunks.merge(found.layout().disks().get(chunk), 1L, Long::sum));
        if (found.touchesFiles()) {
            damage.put(found.layout().id(), found);
        }
        checkedStripes++;
        progress.accept(new Progress(
                "Checking", Terminal.count(stripes - checkedStripes, "stripe") + " left", checkedStripes, stripes));
    }

    private void nameFiles(PoolReader pool, Geometry geometry) throws IOException {
        Walk.names(pool, entry -> {
            Set<Fate> fates = EnumSet.noneOf(Fate.class);
            if (entry.isFile()) {
                Walk.regions(pool, entry.inode(), (region, home) -> fates.add(fate(pool, geometry, region, home)));
            }
            if (fates.contains(Fate.LOST)) {
                lost.add(entry.path());
            } else if (fates.contains(Fate.REPAIRABLE)) {
                repairable.add(entry.path());
            }
        });
    }

    /** Whether bytes are lost is not worked out, but tried: they are read as a mount would read them. */
    private Fate fate(PoolReader pool, Geometry geometry, Region region, Home home) {
        StripeDamage found = damage.get(home.stripe());
        if (found == null) {
            return Fate.SOUND;
        }
        int shift = PoolReader.Extent.of(geometry, home).firstBlock();
        BitSet written = region.written();
        if (found.mayHaveLoss() && !written.isEmpty()) {
            int first = written.nextSetBit(0);
            if (pool.read(geometry, home.stripe(), shift + first, written.length() - first)
                    .join()
                    .isEmpty()) {
                ruined.add(home.stripe());
                return Fate.LOST;
            }
        }
        Code code = found.layout().code();
        return written.stream().anyMatch(block -> found.touches(PoolReader.Spot.of(geometry, code, shift + block)))
                ? Fate.REPAIRABLE
                : Fate.SOUND;
    }

    private CheckReport report(PoolStatus status, int openLanes) {
        List<CheckReport.DiskReport> reports = new ArrayList<>();
        boolean allPresent = true;
        for (PoolStatus.DiskStatus disk : status.disks()) {
            String state = disk.state().name().toLowerCase(Locale.ROOT);
            reports.add(new CheckReport.DiskReport(
                    disk.id().value(), disk.path(), state, badChunks.getOrDefault(disk.id(), 0L)));
            if (disk.state() == PoolStatus.DiskState.MISSING) {
                problems.add("Disk " + disk.id() + ", last seen at " + disk.path() + ", is missing.");
                allPresent = false;
            } else if (disk.state() == PoolStatus.DiskState.FAILED) {
                problems.add(disk.path() + " cannot be used: " + disk.reason());
            }
        }
        String health = "ok";
        String next = null;
        if (!lost.isEmpty() || status.health() == PoolStatus.Health.FAILED) {
            health = "failed";
            next = (allPresent
                            ? "Mount"
                            : "Connect the missing disks and check again. If they are gone for good, mount")
                    + " the pool, replace the lost files from a backup or delete them, and run 'curfs scrub'.";
        } else if (faultyStripes > 0 || !problems.isEmpty() || status.health() != PoolStatus.Health.OK) {
            health = "degraded";
            next = "Nothing is lost. Mount the pool and run 'curfs scrub'"
                    + (allPresent ? "." : "; connect the missing disks, or use 'curfs disk replace'.");
        }
        return new CheckReport(
                health,
                reports,
                problems,
                files,
                checkedStripes,
                checkedBytes,
                openLanes,
                faultyStripes - ruined.size(),
                repairable.stream().sorted().toList(),
                lost.stream().sorted().toList(),
                next);
    }
}
