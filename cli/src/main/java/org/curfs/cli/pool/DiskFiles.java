package org.curfs.cli.pool;

import java.io.IOException;
import java.util.List;
import java.util.random.RandomGenerator;
import org.curfs.chunk.DiskServer;
import org.curfs.disk.Ballast;
import org.curfs.disk.Disk;
import org.curfs.disk.GenerationFile;
import org.curfs.disk.Superblock;

/** Formats and erases single disks of a running pool. Blocking. */
public final class DiskFiles {
    /**
     * A marker file that exists from before a format's first change until after its last, so a disk that has it holds
     * no data.
     */
    public static final String FORMAT_MARK = "formatting";

    private static final List<String> DIRECTORIES = List.of("chunks", "meta");
    private static final List<String> FILES =
            List.of("journal", "redo", GenerationFile.NAME, Ballast.FILE, "superblock.new", FORMAT_MARK);

    private DiskFiles() {}

    /** The superblock is written last, so a disk that has one is complete. */
    static void format(Disk disk, Superblock superblock, long journalBytes, RandomGenerator random) throws IOException {
        disk.create(FORMAT_MARK).close();
        disk.syncDirectory("");
        DiskServer.format(disk, journalBytes, random);
        superblock.write(disk);
        disk.delete(FORMAT_MARK);
        disk.syncDirectory("");
    }

    /**
     * The superblock is deleted last, so a half-erased disk is still known as the pool's. Close the disk afterwards.
     */
    static void erase(Disk disk) throws IOException {
        List<String> top = disk.list("");
        for (String directory : DIRECTORIES) {
            if (top.contains(directory)) {
                eraseTree(disk, directory, directory.equals("chunks") ? 2 : 1);
            }
        }
        for (String name : FILES) {
            disk.delete(name);
        }
        disk.syncDirectory("");
        disk.delete(Superblock.FILE);
    }

    private static void eraseTree(Disk disk, String name, int depth) throws IOException {
        if (depth > 0) {
            for (String entry : disk.list(name)) {
                eraseTree(disk, name + "/" + entry, depth - 1);
            }
        }
        disk.delete(name);
    }
}
