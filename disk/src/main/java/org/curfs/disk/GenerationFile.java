package org.curfs.disk;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.NoSuchFileException;
import java.util.zip.CRC32C;
import org.curfs.common.Internal;

/**
 * The file that holds a disk's generation, a counter by which the pool detects a restore from an older copy. The pool
 * raises it soon after any change, and keeps it in its metadata too. If the two differ, one of them was put back from
 * an older copy. Every method blocks.
 *
 * <p>The file has two pages, which are overwritten in turn, so a crash damages only the number that was being written.
 * Each begins with a CRC32C (4) and the generation (8). A third page is written only to see how fast the drive answers.
 */
@Internal
public final class GenerationFile {
    public static final String NAME = "generation";

    private static final int PAGE_BYTES = 4096;
    private static final int SLOT_BYTES = Integer.BYTES + Long.BYTES;
    private static final int PROBE_PAGE = 2;

    private GenerationFile() {}

    /** The generation, or 0 for a disk that has none: a new one, or one of the first release. */
    public static long read(Disk disk) throws IOException {
        try (DiskFile file = disk.open(NAME)) {
            return Math.max(readPage(file, 0), readPage(file, 1));
        } catch (NoSuchFileException _) {
            return 0;
        }
    }

    public static void writeDurably(Disk disk, long generation) throws IOException {
        ByteBuffer page = ByteBuffer.allocate(PAGE_BYTES).putLong(Integer.BYTES, generation);
        page.putInt(0, checksum(page.array()));
        try (DiskFile file = openOrCreate(disk)) {
            long first = readPage(file, 0);
            long second = readPage(file, 1);
            if (first == 0 && second == 0) {
                // The file is new, or was made by a process that died before it had synced the name.
                disk.syncDirectory("");
            }
            file.write(first <= second ? 0 : PAGE_BYTES, page.array(), 0, PAGE_BYTES);
            file.sync();
        }
    }

    /** Makes what {@link #read} shows durable, since a process that was killed may have left it in the page cache. */
    public static long readDurably(Disk disk) throws IOException {
        try (DiskFile file = disk.open(NAME)) {
            file.sync();
        } catch (NoSuchFileException _) {
            return 0;
        }
        return read(disk);
    }

    /**
     * Makes a synced write that changes nothing of importance, to time the drive. A full drive does not fail the probe.
     */
    public static void probe(Disk disk) throws IOException {
        try (DiskFile file = openOrCreate(disk)) {
            file.write((long) PROBE_PAGE * PAGE_BYTES, new byte[PAGE_BYTES], 0, PAGE_BYTES);
            file.sync();
        } catch (DiskFullException _) {
            disk.syncDirectory("");
        }
    }

    private static DiskFile openOrCreate(Disk disk) throws IOException {
        try {
            return disk.open(NAME);
        } catch (NoSuchFileException _) {
            return disk.create(NAME);
        }
    }

    private static long readPage(DiskFile file, int page) throws IOException {
        ByteBuffer slot = ByteBuffer.allocate(SLOT_BYTES);
        if (file.size() < (long) page * PAGE_BYTES + SLOT_BYTES) {
            return 0;
        }
        file.read((long) page * PAGE_BYTES, slot.array(), 0, SLOT_BYTES);
        return slot.getInt(0) == checksum(slot.array()) ? Math.max(0, slot.getLong(Integer.BYTES)) : 0;
    }

    private static int checksum(byte[] slot) {
        CRC32C crc = new CRC32C();
        crc.update(slot, Integer.BYTES, Long.BYTES);
        return (int) crc.getValue();
    }
}
