package org.curfs.disk;

import java.io.IOException;
import java.util.List;
import java.util.concurrent.Executor;
import org.curfs.common.Internal;
import org.jspecify.annotations.Nullable;

/**
 * The file operations on one storage directory of a pool, which normally has a drive to itself. Names are relative,
 * with {@code /} between their parts; the empty name is the top.
 *
 * <p>Every method blocks, so servers call them only in jobs on a {@link DiskQueue}. A disk is fail-stop: once a change
 * or a sync has failed, other than with {@link DiskFullException}, every later call fails too.
 */
public interface Disk {
    /** The disk's path, for messages. */
    String path();

    /** Opens a file to read and write, or throws {@link java.nio.file.NoSuchFileException}. */
    DiskFile open(String name) throws IOException;

    /** Makes an empty file, or empties one that exists. A new name is durable once its directory is synced. */
    DiskFile create(String name) throws IOException;

    /** Makes a directory inside one that exists, unless it is there already. */
    void createDirectory(String name) throws IOException;

    /** Atomically replaces {@code to}, which lies in the same directory. */
    void rename(String from, String to) throws IOException;

    /** Removes a file if it exists. */
    void delete(String name) throws IOException;

    /** The last parts of the names in a directory, sorted. */
    List<String> list(String directory) throws IOException;

    void syncDirectory(String directory) throws IOException;

    DiskSpace space() throws IOException;

    /** Fails the disk unless its superblock is still at its path. Open files outlive a removed directory. */
    void probe() throws IOException;

    /** Fails the disk for a reason that only its user can see, such as a corrupt journal. Does not block. */
    void fail(IOException cause);

    /** Why the disk has failed, if it has. Does not block. */
    @Nullable
    IOException failure();

    /** This disk's share of the process's memory and file descriptors. Does not block. */
    @Internal
    default DiskBudget budget() {
        return DiskBudget.AMPLE;
    }

    /** Whether the drive is known to be a hard disk. Does not block. */
    @Internal
    default boolean spins() {
        return false;
    }

    /** A new worker that runs blocking tasks one at a time, in order. Does not block. */
    Executor newWorker(String name);
}
