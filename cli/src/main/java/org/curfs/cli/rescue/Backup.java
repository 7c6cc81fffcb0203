package org.curfs.cli.rescue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.time.Duration;
import java.time.Instant;
import java.util.BitSet;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.curfs.cli.console.Progress;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.disks.Directory;
import org.curfs.cli.host.MountTable;
import org.curfs.cli.pool.RunningPool;
import org.curfs.common.Internal;
import org.curfs.meta.codec.Encoder;
import org.curfs.meta.state.Command;
import org.curfs.meta.state.DiskGeneration;
import org.curfs.meta.state.Upkeep;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.loop.EventLoop;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.ExportRequest;
import org.curfs.protocol.meta.FileInfo;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.Home;
import org.curfs.protocol.meta.Region;
import org.curfs.protocol.meta.StripeRequest;

/**
 * Writes a backup of a pool's metadata to a file, with fingerprints by which a restore can tell whether the files' data
 * has changed since ({@link RegionFingerprints}).
 */
public final class Backup {
    private static final int FINGERPRINT_FRAME_BYTES = 128 << 10;
    private static final int ATTEMPTS = 120;
    private static final Duration PAUSE = Duration.ofSeconds(1);

    /**
     * The summary of a finished backup, which is also the JSON of {@code curfs meta backup --json}.
     *
     * @param unverifiedFiles those that were being written or could not be read; a restore takes them for changed
     */
    public record Report(String file, long bytes, long files, List<String> unverifiedFiles) {}

    private final PoolReader pool;
    private final TemporaryMetadata copy;
    private final BackupFile.Draft draft;
    private final Consumer<Progress> progress;
    private final Set<StripeId> unsettled = new HashSet<>();
    private final Set<String> unverified = new TreeSet<>();
    private Encoder fingerprints = new Encoder();
    private long files;

    private Backup(PoolReader pool, TemporaryMetadata copy, BackupFile.Draft draft, Consumer<Progress> progress) {
        this.pool = pool;
        this.copy = copy;
        this.draft = draft;
        this.progress = progress;
    }

    /** Refuses a place where a backup would be of no use or would destroy something, and gives its real path. */
    public static Path place(Path given) throws IOException {
        MountTable mounts = MountTable.read();
        Path file = mounts.resolve(given);
        Path directory = file.getParent();
        if (mounts.poolAround(file).isPresent() || Directory.diskAround(file).isPresent()) {
            throw new Refusal(file
                    + " lies in a pool or on one of its disks, and would be lost with it; give a place elsewhere.");
        }
        if (directory == null || !Files.isDirectory(directory)) {
            throw new Refusal("The directory of " + file + " does not exist; make it, or give another place.");
        }
        if (Files.exists(file) && !(Files.isRegularFile(file) && Files.size(file) == 0) && !BackupFile.isOne(file)) {
            throw new Refusal(
                    file + " exists and is not a backup; give the name of a new file, or of a backup to replace.");
        }
        return file;
    }

    /** Backs up a pool that goes on serving meanwhile. */
    public static Report of(RunningPool running, Path file, Consumer<Progress> progress) throws IOException {
        // A merged stripe gets its fingerprint without being read. One that cannot merge is read.
        Futures.settled(running.merge(lanes ->
                        progress.accept(new Progress("Merging", Terminal.count(lanes, "lane") + " left", 0, 0))))
                .join();
        try (EventLoop loop = new EventLoop()) {
            List<LaneId> wereOpen = running instanceof ReadOnlyPool readOnly ? readOnly.recoveredLanes() : List.of();
            return write(
                    PoolReader.of(running, loop.environment()), running.id().join(), wereOpen, file, progress);
        }
    }

    /** Backs up a stopped pool's disks, as their next mount would find them. They do not change. */
    public static Report of(IdleDisks disks, Path file, Consumer<Progress> progress) throws IOException {
        if (disks.areOnLan()) {
            throw new Refusal(
                    "These disks belong to a pool on a LAN, whose metadata is with its meta servers;"
                            + " start the servers and give the pool's curfs:// address, or add --dir with a stopped one's directory.");
        }
        try (Overlays overlays = new Overlays(disks);
                DryRunPool pool = DryRunPool.whateverTheAges(overlays)) {
            return write(pool, disks, file, progress);
        }
    }

    /**
     * Backs up a LAN's pool from its disks and the directories of its stopped meta servers, even if those are older
     * than the disks.
     */
    @Internal
    public static Report of(IdleDisks disks, List<Path> directories, Path file, Consumer<Progress> progress)
            throws IOException {
        if (!disks.areOnLan()) {
            throw new Refusal(
                    "These disks belong to a pool on one machine, which keeps its metadata on them; leave --dir out.");
        }
        try (TemporaryMetadata meta = new TemporaryMetadata()) {
            MetaDirectories.load(directories, disks.pool(), meta.state).forEach(Terminal::warn);
            for (DiskId disk : List.copyOf(meta.state.disks().keySet())) {
                meta.state.apply(new Command.Keep(new Upkeep.NoteGeneration(disk, DiskGeneration.UNKNOWN)));
            }
            try (Overlays overlays = new Overlays(disks);
                    DryRunPool pool = new DryRunPool(overlays, meta.state)) {
                return write(pool, disks, file, progress);
            }
        }
    }

    private static Report write(DryRunPool pool, IdleDisks disks, Path file, Consumer<Progress> progress)
            throws IOException {
        List<LaneId> open = pool.reader().settleOpenLanes(ChunkRequest.Goal.RECOVERED);
        return write(pool.reader(), disks.pool(), open, file, progress);
    }

    /**
     * @param wereOpen the lanes that were open, whose recovery may end differently on the real disks than in a dry run
     */
    private static Report write(PoolReader pool, UUID id, List<LaneId> wereOpen, Path file, Consumer<Progress> progress)
            throws IOException {
        for (int attempt = 1; ; attempt++) {
            try (TemporaryMetadata copy = new TemporaryMetadata();
                    BackupFile.Draft draft = new BackupFile.Draft(file, new BackupFile.Head(id, Instant.now()))) {
                Backup backup = new Backup(pool, copy, draft, progress);
                backup.export();
                backup.fingerprint(wereOpen);
                return new Report(file.toString(), draft.publish(), backup.files, List.copyOf(backup.unverified));
            } catch (PoolException refusal) {
                if (refusal.fault() != Fault.BUSY || attempt == ATTEMPTS) {
                    throw refusal;
                }
                LockSupport.parkNanos(PAUSE.toNanos());
            }
        }
    }

    private void export() throws IOException {
        long export = new SecureRandom().nextLong();
        pool.query(new ExportRequest.BeginExport(export));
        long bytes = 0;
        for (long number = 0; ; number++) {
            byte[] part = pool.query(new ExportRequest.GetExportPart(export, number));
            if (part.length == 0) {
                return;
            }
            draft.add(BackupFile.Kind.ROWS, part);
            copy.state.restore(part);
            bytes += part.length;
            progress.accept(new Progress("Copying", Terminal.size(bytes) + " of metadata", 0, 0));
        }
    }

    private void fingerprint(List<LaneId> wereOpen) throws IOException {
        Stream.concat(wereOpen.stream(), copy.query(new StripeRequest.ListOpenLanes()).stream())
                .forEach(lane -> unsettled.add(lane.stripe()));
        ReadPipeline reads = new ReadPipeline();
        long inodes = copy.state.usage().inodes();
        Geometry geometry = copy.state.geometry();
        NamespaceWalk.files(copy, file -> {
            progress.accept(new Progress("Marking files", "", files++, inodes));
            FileInfo info = copy.query(new FileRequest.GetFile(file.inode()));
            NamespaceWalk.regions(copy, file.inode(), (region, home) -> {
                if (home instanceof Home.Slot || unsettled.contains(home.stripe())) {
                    reads.add(
                            PoolReader.Extent.of(geometry, home).bytes(),
                            pool.read(geometry, home).thenCompose(bytes -> unlessChanged(info, region, bytes)),
                            bytes -> add(
                                    file,
                                    region,
                                    bytes.filter(all -> isAccountedFor(all, info, region))
                                            .map(RegionFingerprints::ofContent)));
                } else {
                    StripeLayout layout = copy.query(new StripeRequest.GetStripe(home.stripe()));
                    reads.add(
                            0,
                            new LaneProgressReader(pool).fingerprintOf(layout),
                            fingerprint -> add(file, region, fingerprint));
                }
            });
        });
        reads.drain();
        draft.add(BackupFile.Kind.MARKS, fingerprints.toBytes());
    }

    private void add(NamespaceWalk.Entry file, Region region, Optional<byte[]> fingerprint) throws IOException {
        if (fingerprint.isEmpty()) {
            unverified.add(file.path());
            return;
        }
        fingerprints.inode(file.inode()).number(region.index()).bytes(fingerprint.get());
        if (fingerprints.length() >= FINGERPRINT_FRAME_BYTES) {
            draft.add(BackupFile.Kind.MARKS, fingerprints.toBytes());
            fingerprints = new Encoder();
        }
    }

    /**
     * Drops the bytes that were read if the file has changed since. Bytes are zeroed only after the metadata has
     * released them, so they are the file's if it still has them now.
     */
    private CompletableFuture<Optional<byte[]>> unlessChanged(FileInfo then, Region region, Optional<byte[]> bytes) {
        InodeId file = then.attributes().inode();
        return pool.ask(new FileRequest.GetRegions(file, region.index(), 1))
                .thenCombine(
                        pool.ask(new FileRequest.GetFile(file)),
                        (regions, now) -> regions.equals(List.of(region))
                                && now.generation() == then.generation()
                                && now.attributes().size() == then.attributes().size()
                                && now.attributes()
                                        .modified()
                                        .equals(then.attributes().modified()))
                .handle((same, _) -> Boolean.TRUE.equals(same) ? bytes : Optional.empty());
    }

    /**
     * Whether the metadata knows of every byte. A byte that an unfinished write has put there would be unexplained
     * after a restore.
     */
    private boolean isAccountedFor(byte[] home, FileInfo info, Region region) {
        long start = region.index() * copy.state.geometry().regionBytes();
        int size = Math.clamp(info.attributes().size() - start, 0, home.length);
        int end = Math.clamp(info.staleEnd() - start, size, home.length);
        NonZeroRanges content = NonZeroRanges.of(home);
        BitSet unknown = content.blocks().get(0, Math.ceilDiv(size, Geometry.BLOCK_BYTES));
        unknown.andNot(region.written());
        return unknown.isEmpty() && content.endBytes() <= end;
    }
}
