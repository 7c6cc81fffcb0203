package org.curfs.cli.rescue;

import java.io.IOException;
import java.nio.file.Path;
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
import org.curfs.common.Internal;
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
import org.jspecify.annotations.Nullable;

/** Verifies the disks of a pool that is not running, and changes nothing on them. */
public final class Check {
    private enum Fate {
        SOUND,
        REPAIRABLE,
        LOST
    }

    /**
     * Where a check finds the metadata if it is not on the disks: in meta servers' directories, or in a backup. At most
     * one of the two is given.
     *
     * @param directories of a LAN's stopped meta servers
     */
    @Internal
    public record Source(List<Path> directories, @Nullable Path backup) {
        @Internal
        public static final Source NONE = new Source(List.of(), null);
    }

    private final IdleDisks disks;
    private final Source source;
    private final Consumer<Progress> progress;
    private final List<String> problems = new ArrayList<>();
    private final Map<StripeId, StripeDamage> damage = new HashMap<>();
    private final Map<DiskId, Long> badChunks = new HashMap<>();
    private final Set<StripeId> ruined = new HashSet<>();
    private final List<String> repairable = new ArrayList<>();
    private final List<String> lost = new ArrayList<>();
    private final List<String> unchecked = new ArrayList<>();

    /** Null if the metadata is the pool's own. */
    private @Nullable FoundMetadata found;

    private long files;
    private long checkedStripes;
    private long faultyStripes;
    private long unnamedLostStripes;
    private long checkedBytes;

    private Check(IdleDisks disks, Source source, Consumer<Progress> progress) {
        this.source = source;
        this.disks = disks;
        this.progress = progress;
    }

    public static CheckReport run(IdleDisks disks, Consumer<Progress> progress) throws IOException {
        return run(disks, Source.NONE, progress);
    }

    @Internal
    public static CheckReport run(IdleDisks disks, Source source, Consumer<Progress> progress) throws IOException {
        return run(disks, source, Geometry.STANDARD, progress);
    }

    /** @param geometry for a LAN's disks that come with no metadata */
    static CheckReport run(IdleDisks disks, Source source, Geometry geometry, Consumer<Progress> progress)
            throws IOException {
        if (!disks.areOnLan() && !source.directories().isEmpty()) {
            throw new Refusal(
                    "These disks belong to a pool on one machine, which keeps its metadata on them; leave --dir out.");
        }
        return new Check(disks, source, progress).run(geometry);
    }

    private CheckReport run(Geometry geometry) throws IOException {
        progress.accept(Progress.of("Checking metadata"));
        disks.directories().forEach(this::inspectSuperblock);
        try (Overlays overlays = new Overlays(disks)) {
            overlays.disks().values().forEach(this::inspectLogs);
        }
        return disks.areOnLan() || source.backup() != null ? withOutsideMetadata(geometry) : withOwnMetadata();
    }

    private CheckReport withOutsideMetadata(Geometry geometry) throws IOException {
        try (TemporaryMetadata meta = new TemporaryMetadata()) {
            if (source.directories().isEmpty()) {
                found = FoundMetadata.load(disks, source.backup(), geometry, meta, progress);
                problems.addAll(found.problems);
                unchecked.addAll(found.unchecked);
                badChunks.putAll(found.badStrays);
            } else {
                problems.addAll(MetaDirectories.load(source.directories(), disks.pool(), meta.state));
                MetaDirectories.requireAsNewAs(disks, meta.state);
            }
            try (Overlays overlays = new Overlays(disks);
                    DryRunPool pool = new DryRunPool(overlays, meta.state)) {
                return check(pool.reader(), pool.geometry());
            }
        }
    }

    private CheckReport withOwnMetadata() throws IOException {
        try (Overlays overlays = new Overlays(disks)) {
            DryRunPool pool;
            try {
                pool = new DryRunPool(overlays);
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
        if (!disks.areOnLan()) {
            StoredLog.inspect(disk).problems().forEach(problem -> problems.add(disk.path() + " " + problem + "."));
        }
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
        ReadPipeline scrubs = new ReadPipeline();
        ReadPipeline.Taker<StripeId> scrub = stripe -> {
            if (seen.add(stripe) && (found == null || !found.deleted.contains(stripe))) {
                scrubs.add(
                        geometry.regionBytes(),
                        StripeDamage.find(pool, geometry, stripe, online),
                        result -> note(result, before.stripes()));
            }
        };
        NamespaceWalk.files(pool, file -> {
            files++;
            NamespaceWalk.regions(pool, file.inode(), (_, home) -> scrub.take(home.stripe()));
        });
        while (found != null && !found.nameless.isEmpty()) {
            scrub.take(found.nameless.take(1).getFirst());
        }
        scrubs.drain();
        if (!damage.isEmpty()) {
            progress.accept(Progress.of("Naming damaged files"));
            nameFiles(pool, geometry);
        }
        if (found != null) {
            findNamelessLoss(pool, geometry);
        }
        return report(pool.query(new PoolRequest.GetStatus()), openLanes);
    }

    private void note(StripeDamage harm, long stripes) {
        checkedBytes += harm.checkedBytes();
        faultyStripes += harm.isWhole() ? 0 : 1;
        harm.bad()
                .keySet()
                .forEach(chunk -> badChunks.merge(harm.layout().disks().get(chunk), 1L, Long::sum));
        if (harm.touchesFiles()) {
            damage.put(harm.layout().id(), harm);
        }
        checkedStripes++;
        progress.accept(new Progress(
                "Checking", Terminal.count(stripes - checkedStripes, "stripe") + " left", checkedStripes, stripes));
    }

    private void nameFiles(PoolReader pool, Geometry geometry) throws IOException {
        NamespaceWalk.names(pool, entry -> {
            Set<Fate> fates = EnumSet.noneOf(Fate.class);
            if (entry.isFile()) {
                NamespaceWalk.regions(
                        pool, entry.inode(), (region, home) -> fates.add(fate(pool, geometry, region, home)));
            }
            if (fates.contains(Fate.LOST)) {
                lost.add(entry.path());
            } else if (fates.contains(Fate.REPAIRABLE)) {
                repairable.add(entry.path());
            }
        });
    }

    /** Any block may hold data that was written since the backup, so the whole stripe has to be readable. */
    private void findNamelessLoss(PoolReader pool, Geometry geometry) {
        damage.forEach((stripe, harm) -> {
            if (!ruined.contains(stripe)
                    && (harm.isDisputed()
                            || (harm.mayHaveLoss()
                                    && pool.read(geometry, new Home.Whole(stripe))
                                            .join()
                                            .isEmpty()))) {
                ruined.add(stripe);
                unnamedLostStripes++;
            }
        });
    }

    /** Finds out whether bytes are lost by reading them as a mount would. */
    private Fate fate(PoolReader pool, Geometry geometry, Region region, Home home) {
        StripeDamage harm = damage.get(home.stripe());
        if (harm == null) {
            return Fate.SOUND;
        }
        if (harm.isDisputed()) {
            ruined.add(home.stripe());
            return Fate.LOST;
        }
        int shift = PoolReader.Extent.of(geometry, home).firstBlock();
        BitSet written = region.written();
        if (harm.mayHaveLoss() && !written.isEmpty()) {
            int first = written.nextSetBit(0);
            if (pool.read(geometry, home.stripe(), shift + first, written.length() - first)
                    .join()
                    .isEmpty()) {
                ruined.add(home.stripe());
                return Fate.LOST;
            }
        }
        Code code = harm.layout().code();
        return written.stream().anyMatch(block -> harm.touches(PoolReader.Spot.of(geometry, code, shift + block)))
                ? Fate.REPAIRABLE
                : Fate.SOUND;
    }

    private CheckReport report(PoolStatus status, int openLanes) {
        List<CheckReport.DiskReport> reports = new ArrayList<>();
        boolean allPresent = true;
        for (PoolStatus.DiskStatus disk : status.disks()) {
            String state = disk.state().name().toLowerCase(Locale.ROOT);
            // The metadata of a LAN has the path on the disk's own host.
            Disk here = disks.real().get(disk.id());
            String path = here == null ? disk.path() : here.path();
            reports.add(
                    new CheckReport.DiskReport(disk.id().value(), path, state, badChunks.getOrDefault(disk.id(), 0L)));
            if (disk.state() == PoolStatus.DiskState.MISSING) {
                problems.add("Disk " + disk.id() + ", last seen at " + disk.path() + ", is missing.");
                allPresent = false;
            } else if (disk.state() == PoolStatus.DiskState.FAILED) {
                problems.add(path + " cannot be used: " + disk.reason());
            }
        }
        // Layouts that were worked out from the chunks include some of deleted stripes, so they say nothing about the
        // pool's health.
        boolean layoutsCount = found == null;
        PoolStatus.Health health = PoolStatus.Health.OK;
        if (!ruined.isEmpty() || (layoutsCount && status.failedStripes() > 0)) {
            health = PoolStatus.Health.FAILED;
        } else if (faultyStripes > 0
                || !problems.isEmpty()
                || !badChunks.isEmpty()
                || (layoutsCount && status.health() != PoolStatus.Health.OK)) {
            health = PoolStatus.Health.DEGRADED;
        }
        if (source.directories().size() == 1 && !damage.isEmpty()) {
            unchecked.add("If this meta server had fallen behind the others, sound files"
                    + " look damaged; give --dir for each of them.");
        }
        return new CheckReport(
                health.name().toLowerCase(Locale.ROOT),
                reports,
                problems,
                files,
                checkedStripes,
                checkedBytes,
                openLanes,
                faultyStripes - ruined.size(),
                repairable.stream().sorted().toList(),
                lost.stream().sorted().toList(),
                health == PoolStatus.Health.OK ? null : next(health == PoolStatus.Health.FAILED, allPresent),
                unnamedLostStripes,
                unchecked);
    }

    private String next(boolean failed, boolean allPresent) {
        if (found != null) {
            return "If the pool has more disks, check them all together. Then "
                    + (disks.areOnLan() ? "start the pool's servers" : "mount the pool")
                    + " and run 'curfs scrub', which repairs what it can and names the files that are lost;"
                    + " if the metadata is lost for good, first use 'curfs meta restore'.";
        }
        String start = disks.areOnLan() ? "start the servers, mount the pool" : "mount the pool";
        String first = Character.toUpperCase(start.charAt(0)) + start.substring(1);
        if (failed) {
            return (allPresent
                            ? first
                            : "Connect the missing disks and check again. If they are gone for good, " + start)
                    + ", replace the lost files from a backup or delete them, and run 'curfs scrub'.";
        }
        String replace = disks.areOnLan() ? "'curfs disk drain'" : "'curfs disk replace'";
        return "Nothing is lost. " + first + " and run 'curfs scrub'"
                + (allPresent ? "." : "; connect the missing disks, or use " + replace + ".");
    }
}
