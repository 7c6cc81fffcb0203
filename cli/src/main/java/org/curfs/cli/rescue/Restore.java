package org.curfs.cli.rescue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.curfs.cli.console.Progress;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.lan.MetaDirectory;
import org.curfs.disk.Disk;
import org.curfs.disk.Superblock;
import org.curfs.meta.MetaSettings;
import org.curfs.meta.log.Roster;
import org.curfs.meta.log.StoredLog;
import org.curfs.meta.state.Command;
import org.curfs.meta.state.LanCommand;
import org.curfs.meta.state.Restoration;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.meta.Name;
import org.jspecify.annotations.Nullable;

/**
 * Restores a backup of the metadata to a stopped pool. It takes the layouts from the chunks, tries the result on
 * overlays of the disks to see which files are as they were, and only then writes. It never changes a chunk or a
 * journal.
 */
public final class Restore {
    private static final DateTimeFormatter TIME_IN_NAMES =
            DateTimeFormatter.ofPattern("uuuuMMdd-HHmmss", Locale.ROOT).withZone(ZoneOffset.UTC);

    /**
     * Sessions since the backup may have left no chunk, or only on absent disks. So a restore skips session ids, and
     * the skip is random so that two restores of one backup do not hand out the same stripe ids.
     */
    private static final int LEAST_SESSION_SKIP = 1 << 16;

    private static final int MOST_SESSION_SKIP = 1 << 20;
    private static final int DISK_SKIP = 100;

    /**
     * The parsed arguments of {@code curfs meta restore}.
     *
     * @param metaDirectory for a pool on a LAN: where its new meta server is to start
     */
    public record Plan(Path file, @Nullable Path metaDirectory, boolean force, boolean dryRun) {}

    private final IdleDisks disks;
    private final Plan plan;
    private final TemporaryMetadata backup;
    private final Restoration restoration;
    private final Consumer<Progress> progress;
    private final Instant now = Instant.now();
    private final RandomGenerator random = new SecureRandom();
    private final List<StoredLog.Finding> findings = new ArrayList<>();
    private final List<String> warnings = new ArrayList<>();
    private int losses;

    private Restore(IdleDisks disks, Plan plan, TemporaryMetadata backup, Consumer<Progress> progress) {
        this.disks = disks;
        this.plan = plan;
        this.backup = backup;
        this.progress = progress;
        restoration = new Restoration(backup.state);
    }

    public static RestoreReport run(IdleDisks disks, Plan plan, Consumer<Progress> progress) throws IOException {
        Path directory = plan.metaDirectory();
        if (disks.areOnLan() != (directory != null)) {
            throw new Refusal(
                    disks.areOnLan()
                            ? "These disks belong to a pool on a LAN; add --dir with an empty directory for its new meta server."
                            : "These disks belong to a pool on one machine, which keeps its metadata on them; leave --dir out.");
        }
        if (directory != null) {
            MetaDirectory.requireUnused(directory);
        }
        try (TemporaryMetadata backup = new TemporaryMetadata()) {
            return new Restore(disks, plan, backup, progress).run();
        }
    }

    private RestoreReport run() throws IOException {
        progress.accept(Progress.of("Reading the backup"));
        LoadedBackup loaded = LoadedBackup.read(plan.file(), disks.pool(), backup, restoration);
        losses = loaded.widestM();
        boolean replacesSound = !disks.areOnLan() && inspectPresentMetadata();
        Set<SessionId> sessions = Set.copyOf(backup.state.sessions());
        backup.state.apply(new Command.EndSessions());
        SalvageDirectory salvage = new SalvageDirectory(backup, restoration, TIME_IN_NAMES.format(now), now);
        try (ChunkInventory inventory = new ChunkInventory(backup, restoration)) {
            takeInventory(inventory);
            BackupComparison comparison = compare(inventory, salvage, sessions);
            String replaced = plan.dryRun() ? null : write(replacesSound);
            return new RestoreReport(
                    !plan.dryRun(),
                    loaded.made().truncatedTo(ChronoUnit.SECONDS).toString(),
                    comparison.intactFiles(),
                    comparison.changed.stream()
                            .sorted(Comparator.comparing(RestoreReport.Changed::path))
                            .toList(),
                    comparison.gone.stream().sorted().toList(),
                    comparison.unknownFiles,
                    comparison.unknownBytes,
                    inventory.remnants,
                    salvage.path(),
                    replaced,
                    warnings);
        }
    }

    /** Answers whether the pool would mount as it is. */
    private boolean inspectPresentMetadata() throws IOException {
        try (Overlays overlays = new Overlays(disks)) {
            overlays.disks().values().forEach(disk -> findings.add(StoredLog.inspect(disk)));
        }
        if (findings.stream().noneMatch(StoredLog.Finding::hasWholeCopy)) {
            return false;
        }
        try (Overlays overlays = new Overlays(disks)) {
            new DryRunPool(overlays).close();
        } catch (PoolException refusal) {
            requireForce(
                    "These disks still have a whole copy of the metadata, which may be newer than the backup",
                    "connect all of the pool's disks and run 'curfs check'");
            return false;
        }
        requireForce(
                "The pool's metadata is sound, and a restore would undo all that has changed in it since the backup",
                "mount the pool as it is");
        return true;
    }

    private void requireForce(String danger, String otherwise) {
        if (!plan.force() && !plan.dryRun()) {
            throw new Refusal(
                    danger + "; " + otherwise + ", or see the outcome with --dry-run and accept it with --force.");
        }
        warnings.add(danger + ".");
    }

    private void takeInventory(ChunkInventory inventory) throws IOException {
        try (Overlays overlays = new Overlays(disks)) {
            inventory.open(overlays.disks());
            warnings.addAll(inventory.warnings);
            settleMembers(inventory.usableDisks());
            inventory.relocateAll(progress);
        }
        losses = Math.max(losses, inventory.widestM);
        if (!inventory.doubtful.isEmpty()) {
            requireForce(
                    "Too few chunks of " + Terminal.count(inventory.doubtful.size(), "stripe")
                            + " are here, and the restored pool would delete them",
                    "give all of the pool's disks");
        }
        restoration.skipIds(inventory.lastSession, random.nextInt(LEAST_SESSION_SKIP, MOST_SESSION_SKIP), DISK_SKIP);
    }

    /**
     * Decides the pool's disks: those given, and up to m absent ones. The absent ones come from the newest roster
     * found, or else from the backup.
     */
    private void settleMembers(Set<DiskId> usable) {
        Optional<Roster> roster = findings.stream()
                .map(StoredLog.Finding::roster)
                .filter(Objects::nonNull)
                .max(Comparator.comparingLong(Roster::revision));
        losses = Math.max(losses, roster.map(Roster::m).orElse(0));
        NavigableMap<DiskId, String> members =
                new TreeMap<>(roster.map(Roster::paths).orElse(backup.state.disks()));
        NavigableMap<DiskId, String> absent = new TreeMap<>(members);
        absent.keySet().removeAll(disks.real().keySet());
        // A disk of a pool on a LAN is here under a path that is not the one on its host.
        disks.real()
                .forEach((id, disk) -> members.merge(id, disk.path(), (old, here) -> disks.areOnLan() ? old : here));
        absent.forEach((id, path) -> warnings.add("Disk " + id + ", last seen at " + Name.of(path)
                + ", is not among those given; if it comes back, its chunks are rebuilt from the others."));
        int unusable = members.size() - usable.size();
        if (unusable > losses) {
            requireForce(
                    unusable + " of the pool's " + members.size() + " disks are missing or unreadable,"
                            + " so the files that lie on them would be given up",
                    "give all of the pool's disks");
        }
        absent.descendingKeySet().stream().skip(losses).forEach(members::remove);
        members.forEach(restoration::adoptDisk);
        List.copyOf(backup.state.disks().keySet()).stream()
                .filter(id -> !members.containsKey(id))
                .forEach(restoration::forgetDisk);
    }

    private BackupComparison compare(ChunkInventory inventory, SalvageDirectory salvage, Set<SessionId> sessions)
            throws IOException {
        try (Overlays overlays = new Overlays(disks)) {
            progress.accept(Progress.of("Replaying the logs"));
            install(overlays.disks(), MetaSettings.MIN_LOG_BYTES);
            try (DryRunPool pool = new DryRunPool(overlays)) {
                pool.reader().settleOpenLanes(ChunkRequest.Goal.RECOVERED);
                BackupComparison comparison =
                        new BackupComparison(backup, restoration, inventory, pool.reader(), salvage);
                comparison.run(sessions, progress);
                return comparison;
            }
        }
    }

    /** Gives the backup that it has made of the metadata that it replaces, if any. */
    private @Nullable String write(boolean replacesSound) throws IOException {
        Path directory = plan.metaDirectory();
        if (directory != null) {
            backup.state.apply(new LanCommand.NamePool(disks.pool()));
            MetaDirectory.plantRestored(directory, backup.state);
            return null;
        }
        String replaced = null;
        if (replacesSound) {
            String name = plan.file() + ".replaced-" + TIME_IN_NAMES.format(now);
            while (Files.exists(Path.of(name))) {
                name += "-again";
            }
            replaced =
                    Backup.of(disks, Path.of(name).toAbsolutePath(), progress).file();
        }
        progress.accept(Progress.of("Writing the metadata"));
        for (Disk disk : disks.real().values()) {
            Superblock.upgrade(disk);
        }
        install(new TreeMap<>(disks.real()), MetaSettings.DEFAULT_LOG_BYTES);
        return replaced;
    }

    private void install(Map<DiskId, Disk> on, long logBytes) throws IOException {
        Roster roster = new Roster(backup.state.disks(), losses, logBytes, now.toEpochMilli());
        StoredLog.replace(on, findings, roster, backup.state, TIME_IN_NAMES.format(now), random);
    }
}
