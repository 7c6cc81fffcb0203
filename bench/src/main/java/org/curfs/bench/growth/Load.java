package org.curfs.bench.growth;

import java.util.Locale;
import java.util.SplittableRandom;

/**
 * What a pool is filled with: files of one size, a thousand to a directory, whose bytes follow from their numbers.
 *
 * @param units how many of what the figures are divided by
 */
record Load(long files, long fileBytes, double units, String unit) {
    static final int FILES_PER_DIRECTORY = 1000;
    static final int PIECE_BYTES = 1 << 20;

    private static final long LARGE_FILE_BYTES = 64 << 20;

    static Load small(long files, int fileBytes) {
        return new Load(files, fileBytes, files / 1000.0, "1000 files");
    }

    static Load large(double gibibytes) {
        long files = (long) Math.ceil(gibibytes * (1 << 30) / LARGE_FILE_BYTES);
        return new Load(files, LARGE_FILE_BYTES, (double) files * LARGE_FILE_BYTES / (1 << 30), "GiB");
    }

    static String directoryName(long file) {
        return "directory" + file / FILES_PER_DIRECTORY;
    }

    static String fileName(long file) {
        return "file" + file;
    }

    long bytes() {
        return files * fileBytes;
    }

    /** The bytes of a file from an offset, which is a multiple of {@link #PIECE_BYTES}. */
    byte[] piece(long file, long offset) {
        byte[] bytes = new byte[(int) Math.min(PIECE_BYTES, fileBytes - offset)];
        new SplittableRandom(file * fileBytes + offset).nextBytes(bytes);
        return bytes;
    }

    String title() {
        return String.format(Locale.ROOT, "%,d files of %,d KiB", files, fileBytes >> 10);
    }
}
