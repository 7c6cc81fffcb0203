package org.curfs.system.endurance;

import java.io.IOException;
import java.util.SplittableRandom;
import org.curfs.protocol.meta.Label;
import org.curfs.system.endurance.Folder.By;

/** What one writer does, a step at a time. Each keeps its files within a bound, however long it runs. */
enum WritePattern {
    /** Unaligned overwrites under OPL. */
    DATABASE(Label.READ_WRITE) {
        @Override
        void step(Folder folder, SplittableRandom random) throws IOException {
            overwrite(folder, random, 3 * MIB, 1, By.FSYNC);
        }
    },
    /** Unaligned overwrites under OFL. */
    CHECKPOINTS(Label.WRITE_ONLY) {
        @Override
        void step(Folder folder, SplittableRandom random) throws IOException {
            overwrite(folder, random, 3 * MIB, 1, By.O_DSYNC);
        }
    },
    DISK_IMAGE(null) {
        @Override
        void step(Folder folder, SplittableRandom random) throws IOException {
            overwrite(folder, random, 9 * MIB, Folder.BLOCK_BYTES, By.O_DIRECT);
        }
    },
    /** Appends, from a pack into stripes, and is then cut back. */
    LOG(null) {
        @Override
        void step(Folder folder, SplittableRandom random) throws IOException {
            int size = folder.size(FILE);
            if (size > 2 * MIB) {
                folder.truncate(FILE, random.nextBoolean() ? 0 : random.nextInt(size));
            } else {
                folder.write(FILE, size, bytes(random, 1 + random.nextInt(20_000)), By.FSYNC);
            }
        }
    },
    SMALL_FILES(null) {
        @Override
        void step(Folder folder, SplittableRandom random) throws IOException {
            String name = "file" + random.nextInt(60);
            int size = folder.size(name);
            byte[] bytes = bytes(random, 1 + random.nextInt(random.nextInt(10) == 0 ? 300_000 : 12_000));
            int choice = random.nextInt(6);
            if (choice == 0) {
                folder.write("draft", 0, bytes, By.FSYNC);
                folder.rename("draft", name);
            } else if (size > 0 && (choice < 3 || size > MIB / 2)) {
                folder.delete(name);
            } else if (size > 0 && choice == 3) {
                folder.truncate(name, random.nextInt(2 * size));
            } else {
                folder.write(name, random.nextInt(size + 1), bytes, random.nextBoolean() ? By.FSYNC : By.CLOSE);
            }
        }
    },
    /** New stripes, and stripes that are replaced whole. */
    LARGE_FILES(null) {
        @Override
        void step(Folder folder, SplittableRandom random) throws IOException {
            String name = "file" + random.nextInt(2);
            if (folder.size(name) > 0 && random.nextBoolean()) {
                folder.delete(name);
            } else {
                folder.write(
                        name,
                        0,
                        bytes(random, MIB + random.nextInt(random.nextInt(3) == 0 ? 9 * MIB : MIB)),
                        random.nextBoolean() ? By.FSYNC : By.CLOSE);
            }
        }
    };

    /** The name, for a habit that has just one file. */
    static final String FILE = "file";

    private static final int MIB = 1 << 20;

    /** Null for the classifier's choice. */
    final Label pin;

    WritePattern(Label pin) {
        this.pin = pin;
    }

    abstract void step(Folder folder, SplittableRandom random) throws IOException;

    static byte[] bytes(SplittableRandom random, int length) {
        byte[] bytes = new byte[length];
        random.nextBytes(bytes);
        return bytes;
    }

    /** The file starts with a hole at its end. Half of the writes go to a hot part, where they overlap. */
    private static void overwrite(Folder folder, SplittableRandom random, int size, int alignment, By by)
            throws IOException {
        if (folder.size(FILE) == 0) {
            folder.write(FILE, 0, bytes(random, size / 2), By.FSYNC);
            folder.truncate(FILE, size);
        }
        int length = Math.ceilDiv(1 + random.nextInt(random.nextInt(8) == 0 ? 150_000 : 9000), alignment) * alignment;
        int offset = random.nextInt(random.nextBoolean() ? MIB / 4 : size - length) / alignment * alignment;
        if (random.nextInt(4) == 0) {
            folder.verifyBlock(FILE, offset);
        }
        folder.write(FILE, offset, bytes(random, length), by);
    }
}
