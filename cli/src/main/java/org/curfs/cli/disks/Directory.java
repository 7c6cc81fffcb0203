package org.curfs.cli.disks;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.regex.Pattern;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.host.MountTable;
import org.curfs.cli.pool.DiskFiles;
import org.curfs.common.Internal;
import org.curfs.disk.DiskQueue;
import org.curfs.disk.QuietFile;
import org.curfs.disk.Superblock;

/**
 * What was found in a directory that the user gave as a disk: its entries and its superblock. Inspecting it takes no
 * lock and changes nothing.
 *
 * @param path the real path
 * @param names its entries, except {@code lost+found}
 * @param trouble why it could not be read, or empty
 */
public record Directory(Path path, boolean exists, List<String> names, Superblock.Reading superblock, String trouble) {
    static final String FORMAT_MARK = DiskFiles.FORMAT_MARK;

    /** Longer than a sleeping drive takes to spin up. */
    private static final Duration PATIENCE = Duration.ofSeconds(25);

    /** Everything that a format puts at the top of a disk. */
    private static final Pattern OWN_NAMES =
            Pattern.compile("formatting|superblock(\\.new)?|generation|journal|redo|ballast|chunks|meta");

    /** Refuses a directory that is given twice, under whatever names, or that lies in another. */
    public static List<Directory> inspectAll(List<Path> given) throws IOException {
        List<Directory> directories = new ArrayList<>();
        for (Path path : given) {
            Directory next = inspect(path);
            for (Directory earlier : directories) {
                refuseOverlap(earlier, next);
            }
            directories.add(next);
        }
        return directories;
    }

    public static Directory inspect(Path given) throws IOException {
        Path path = MountTable.read().resolve(given);
        try {
            return inTime(() -> {
                List<String> names = QuietFile.list(path).stream()
                        .filter(name -> !name.equals("lost+found"))
                        .toList();
                return new Directory(path, true, names, Superblock.read(path), "");
            });
        } catch (NoSuchFileException e) {
            return new Directory(path, false, List.of(), new Superblock.None(), "");
        } catch (NotDirectoryException e) {
            throw new Refusal(path + " is not a directory; give a directory, such as the mount point of a drive.");
        } catch (AccessDeniedException e) {
            throw new Refusal("You may not read " + e.getFile() + "; run the command as its owner or as root.");
        } catch (IOException e) {
            return new Directory(path, true, List.of(), new Superblock.None(), Refusal.reason(e));
        }
    }

    /**
     * Runs a job on a disk with a timeout, for use before a pool's watchdog covers the disk. A job that takes too long
     * is left to hang on a thread of its own.
     */
    @Internal
    public static <T> T inTime(DiskQueue.Job<T> job) throws IOException {
        FutureTask<T> task = new FutureTask<>(job::run);
        Thread.ofPlatform().name("look").daemon().start(task);
        try {
            return task.get(PATIENCE.toMillis(), TimeUnit.MILLISECONDS);
        } catch (TimeoutException | InterruptedException e) {
            throw new IOException("its drive does not answer", e);
        } catch (ExecutionException e) {
            switch (e.getCause()) {
                case IOException io -> throw io;
                case RuntimeException unchecked -> throw unchecked;
                case Error error -> throw error;
                case null, default -> throw new IllegalStateException(e.getCause());
            }
        }
    }

    /** The disk, of any pool, that a real path lies in. */
    public static Optional<Path> diskAround(Path path) throws IOException {
        for (Path above = path; above != null; above = above.getParent()) {
            if (Files.isReadable(above.resolve(Superblock.FILE))
                    && Superblock.read(above) instanceof Superblock.Valid) {
                return Optional.of(above);
            }
        }
        return Optional.empty();
    }

    public boolean isBeingFormatted() {
        return names.contains(FORMAT_MARK) && foreignName().isEmpty();
    }

    /** Whether it has ever been a disk of a finished pool, as far as can be seen. */
    public boolean holdsPool() {
        return !(superblock instanceof Superblock.None) && !isBeingFormatted();
    }

    /** An entry that no format made. */
    Optional<String> foreignName() {
        return names.stream().filter(name -> !isOwnName(name)).findFirst();
    }

    static boolean isOwnName(String name) {
        return OWN_NAMES.matcher(name).matches();
    }

    private static void refuseOverlap(Directory one, Directory other) throws IOException {
        boolean readable = one.exists && other.exists && one.trouble.isEmpty() && other.trouble.isEmpty();
        if (one.path.equals(other.path) || (readable && Files.isSameFile(one.path, other.path))) {
            throw new Refusal("The disk " + other.path + " is given twice; name each disk once.");
        }
        if (one.path.startsWith(other.path) || other.path.startsWith(one.path)) {
            throw new Refusal("One of the disks " + one.path + " and " + other.path
                    + " lies inside the other; give separate directories.");
        }
    }
}
