package org.curfs.disk;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/**
 * The properties of the drive and file system under a directory that decide how best to write to it.
 *
 * @param sectorBytes the least that is worth writing past the page cache, or 0 if there is no one drive
 * @param asynchronous whether starting such a write never waits for its end
 * @param spins whether it is a hard disk
 */
record DriveProperties(long device, int sectorBytes, boolean asynchronous, boolean spins) {
    /**
     * Other file systems do an asynchronous write inside the call that submits it, as ext4 did for part of a block
     * before Linux 6.5.
     */
    private static final Set<String> ASYNCHRONOUS_TYPES = Set.of("ext4", "xfs");

    private static final int[] ASYNCHRONOUS_FROM = {6, 5};

    static DriveProperties of(Path directory) throws IOException {
        long device = (Long) Files.getAttribute(directory, "unix:dev");
        long major = (device >> 8 & 0xfff) | (device >>> 32 & ~0xfffL);
        long minor = (device & 0xff) | (device >>> 12 & 0xffffff00L);
        try {
            Path block = Path.of("/sys/dev/block/" + major + ":" + minor).toRealPath();
            Path drive = Files.exists(block.resolve("partition"))
                    ? block.resolve("..").normalize()
                    : block;
            return new DriveProperties(
                    device,
                    sectorBytesOf(drive),
                    ASYNCHRONOUS_TYPES.contains(Files.getFileStore(directory).type()) && isRecentKernel(),
                    spins(drive));
        } catch (IOException | NumberFormatException _) {
            return new DriveProperties(device, 0, false, false);
        }
    }

    /**
     * Follows a device to the drive under it: from a partition to its disk, and through a mapping of one other device.
     */
    static String wholeDriveOf(String device) {
        try {
            Path node = Path.of(device).toRealPath();
            Path block = Path.of("/sys/class/block").resolve(String.valueOf(node.getFileName()));
            return "/dev/" + underlying(block.toRealPath()).getFileName();
        } catch (IOException | InvalidPathException _) {
            return device;
        }
    }

    private static Path underlying(Path block) throws IOException {
        if (Files.exists(block.resolve("partition"))) {
            return underlying(block.resolve("..").normalize());
        }
        try (Stream<Path> listed = Files.list(block.resolve("slaves"))) {
            List<Path> below = listed.toList();
            return below.size() == 1 ? underlying(below.getFirst().toRealPath()) : block;
        }
    }

    /**
     * A platter must come round once more for a write of less than a physical sector.
     */
    static int sectorBytesOf(Path block) throws IOException {
        return numberIn(block.resolve(spins(block) ? "queue/physical_block_size" : "queue/logical_block_size"));
    }

    /** Virtual drives claim to have platters whatever they lie on. */
    private static boolean spins(Path block) throws IOException {
        return numberIn(block.resolve("queue/rotational")) != 0
                && !String.valueOf(block.getFileName()).matches("x?vd[a-z]+");
    }

    private static int numberIn(Path file) throws IOException {
        return Integer.parseInt(Files.readString(file).strip());
    }

    private static boolean isRecentKernel() {
        int[] version = Arrays.stream(System.getProperty("os.version").split("\\D+", 3))
                .limit(2)
                .mapToInt(Integer::parseInt)
                .toArray();
        return Arrays.compare(version, ASYNCHRONOUS_FROM) >= 0;
    }
}
