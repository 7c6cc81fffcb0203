package org.curfs.cli.rescue;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import org.curfs.cli.console.Refusal;
import org.curfs.disk.Disk;
import org.curfs.disk.GenerationFile;
import org.curfs.meta.raft.StoredReplica;
import org.curfs.meta.state.Command;
import org.curfs.meta.state.DiskGeneration;
import org.curfs.meta.state.MetaState;
import org.curfs.meta.state.Upkeep;
import org.curfs.protocol.Fault;
import org.curfs.protocol.PoolException;

/** Reads a pool's metadata from the directories of its stopped meta servers, and changes nothing in them. */
final class MetaDirectories {
    private MetaDirectories() {}

    /** Fills an empty state from the directory that is most up to date, and gives sentences about the damage seen. */
    static List<String> load(List<Path> directories, UUID pool, MetaState into) throws IOException {
        List<StoredReplica> replicas = new ArrayList<>();
        for (Path directory : directories) {
            replicas.add(find(directory));
        }
        StoredReplica newest = replicas.stream().max(StoredReplica.BY_PROGRESS).orElseThrow();
        try {
            newest.load(into);
            if (!into.registry().poolId().equals(pool)) {
                throw new Refusal(newest.directory()
                        + " holds the metadata of another pool; give the --dir of a meta server of these disks.");
            }
        } catch (IOException | IllegalArgumentException | PoolException e) {
            if (Fault.of(e) == Fault.NOT_SUPPORTED) {
                throw e;
            }
            throw unusable(newest.directory(), e);
        }
        into.apply(new Command.Keep(new Upkeep.Upgrade()));
        return replicas.stream()
                .flatMap(replica -> replica.damagedFiles().stream())
                .map(file -> "The meta server's log " + file + " is damaged, or its last entry was cut off by a crash.")
                .toList();
    }

    /** Metadata that is older than the disks would make sound files look lost. */
    static void requireAsNewAs(IdleDisks disks, MetaState state) throws IOException {
        try (Overlays overlays = new Overlays(disks)) {
            overlays.disks().forEach((id, disk) -> {
                if (state.disks().containsKey(id) && isNewer(disk, state.generation(id))) {
                    throw new Refusal("The disk " + disk.path() + " has seen changes that this metadata lacks, so its"
                            + " meta server had fallen behind; add --dir for the other meta servers, or check the disks"
                            + " without --dir.");
                }
            });
        }
    }

    private static boolean isNewer(Disk disk, DiskGeneration known) {
        try {
            return known.isOlderThan(GenerationFile.read(disk));
        } catch (IOException _) {
            // The disk's server cannot start either, and says why.
            return false;
        }
    }

    private static StoredReplica find(Path directory) {
        try {
            refuseIfRunning(directory);
            return StoredReplica.find(directory)
                    .orElseThrow(() -> new Refusal(directory
                            + " holds no metadata, or you may not read it; give the --dir of a meta server."));
        } catch (IOException | UncheckedIOException e) {
            throw unusable(directory, e);
        }
    }

    private static void refuseIfRunning(Path directory) throws IOException {
        Path lock = directory.resolve("lock");
        if (Files.exists(lock)) {
            try (FileChannel channel = FileChannel.open(lock)) {
                if (channel.tryLock(0, Long.MAX_VALUE, true) == null) {
                    throw new Refusal("A meta server is using " + directory
                            + "; stop it, or leave the pool running and use 'curfs scrub'.");
                }
            }
        }
    }

    private static Refusal unusable(Path directory, Exception cause) {
        return new Refusal("The metadata in " + directory + " cannot be used (" + Refusal.reason(cause)
                + "); keep the directory, and check with another meta server's, with --backup, or with neither.");
    }
}
