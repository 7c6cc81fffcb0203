package org.curfs.cli.rescue;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.disks.Directory;
import org.curfs.cli.pool.LocalPool;
import org.curfs.common.Internal;
import org.curfs.disk.Disk;
import org.curfs.disk.WriteAccess;
import org.curfs.protocol.PoolException;

/** Finds which of a mount's disks are read-only, and words the warnings and errors about them. */
@Internal
public final class UnwritableDisks {
    private static final int DISKS_NAMED = 6;

    private final int disks;
    private final List<Path> readOnly;
    private final List<Path> denied;

    private UnwritableDisks(int disks, List<Path> readOnly, List<Path> denied) {
        this.disks = disks;
        this.readOnly = readOnly;
        this.denied = denied;
    }

    public static UnwritableDisks among(List<Path> disks) {
        Map<WriteAccess, List<Path>> found = disks.stream().collect(Collectors.groupingBy(WriteAccess::to));
        return new UnwritableDisks(
                disks.size(),
                found.getOrDefault(WriteAccess.READ_ONLY_DRIVE, List.of()),
                found.getOrDefault(WriteAccess.DENIED, List.of()));
    }

    /** Which disks they are and why, as a part of a sentence. Empty if all can be written. */
    public Optional<String> reason() {
        List<String> parts = new ArrayList<>();
        if (!readOnly.isEmpty()) {
            parts.add(
                    names(readOnly) + (readOnly.size() == 1 ? " is on a read-only drive" : " are on read-only drives"));
        }
        if (!denied.isEmpty()) {
            parts.add(names(denied) + (denied.size() == 1 ? " is" : " are") + " read-only to this user");
        }
        return parts.isEmpty() ? Optional.empty() : Optional.of(String.join(", and ", parts));
    }

    /** For a mount that writes, and so has to do without these disks. Blocks, and changes nothing. */
    public void requireEnoughOthers(List<Disk> all, boolean allowDegraded) {
        List<Disk> others = all.stream()
                .filter(disk -> !readOnly.contains(Path.of(disk.path())) && !denied.contains(Path.of(disk.path())))
                .toList();
        try {
            Directory.inTime(() -> {
                LocalPool.requireEnough(others, allowDegraded);
                return true;
            });
        } catch (IOException _) {
            // A drive hangs. The start leaves it behind, and then judges whether the others are enough.
        } catch (PoolException refusal) {
            if (others.size() == all.size()) {
                throw refusal;
            }
            throw new Refusal("The pool cannot be written, as " + reason().orElseThrow()
                    + "; mount it with -o ro to read its files, or make the disks writable.");
        }
    }

    /** For a mount that writes, and has enough other disks. */
    public Optional<String> warning() {
        return reason().map(why -> "The pool runs without some of its disks, as " + why
                + "; a mount with -o ro would use all of them, and change none.");
    }

    private String names(List<Path> some) {
        if (some.size() == disks && disks > 1) {
            return "all " + disks + " disks";
        }
        return some.stream().limit(DISKS_NAMED).map(Path::toString).collect(Collectors.joining(", "))
                + (some.size() > DISKS_NAMED ? " and " + (some.size() - DISKS_NAMED) + " more" : "");
    }
}
