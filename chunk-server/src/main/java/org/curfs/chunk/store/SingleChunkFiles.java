package org.curfs.chunk.store;

import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.HexFormat;
import java.util.List;
import org.curfs.disk.Disk;
import org.curfs.protocol.StripeId;
import org.jspecify.annotations.Nullable;

/**
 * The chunks that the first release stored, each in a file of its own. They are read and changed where they are, and no
 * new one is made. Every method blocks.
 */
final class SingleChunkFiles {
    private static final int DIRECTORIES = 64;

    private final Disk disk;
    private final StoreFiles files;

    /** The directories that exist. A disk that the first release never wrote has none. */
    private final List<String> directories;

    SingleChunkFiles(Disk disk, StoreFiles files) throws IOException {
        this.disk = disk;
        this.files = files;
        directories = list(ChunkStore.TOP).stream()
                .filter(name -> name.matches("[0-9a-f]{2}"))
                .map(name -> ChunkStore.TOP + "/" + name)
                .toList();
    }

    static String nameOf(StripeId stripe) {
        return directoryOf(stripe) + "/" + stripe;
    }

    @Nullable
    ChunkBytes find(StripeId stripe) throws IOException {
        if (!directories.contains(directoryOf(stripe))) {
            return null;
        }
        try {
            files.read(nameOf(stripe), _ -> {});
            return new ChunkBytes(files, nameOf(stripe), Place.WHOLE_FILE);
        } catch (NoSuchFileException _) {
            return null;
        }
    }

    void delete(StripeId stripe) throws IOException {
        if (directories.contains(directoryOf(stripe))) {
            files.delete(nameOf(stripe));
        }
    }

    List<String> directories() {
        return directories;
    }

    List<StripeId> stripesIn(String directory) throws IOException {
        return list(directory).stream()
                .filter(name -> name.matches("[0-9a-f]{16}"))
                .map(name -> new StripeId(HexFormat.fromHexDigitsToLong(name)))
                .toList();
    }

    private List<String> list(String directory) throws IOException {
        try {
            return disk.list(directory);
        } catch (NoSuchFileException _) {
            return List.of();
        }
    }

    private static String directoryOf(StripeId stripe) {
        int number = (int) ((stripe.value() >>> 8) + (stripe.value() >>> 32)) & (DIRECTORIES - 1);
        return ChunkStore.TOP + "/" + HexFormat.of().toHexDigits((byte) number);
    }
}
