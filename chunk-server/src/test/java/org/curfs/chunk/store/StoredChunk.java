package org.curfs.chunk.store;

import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import org.curfs.disk.Disk;
import org.curfs.disk.DiskFile;
import org.curfs.protocol.StripeId;

/** Where a chunk lies on a disk, found from the disk's bytes, so that a test can count chunks or damage one. */
public final class StoredChunk {
    public final StripeId stripe;
    public final String file;
    private final Place place;

    private StoredChunk(StripeId stripe, String file, Place place) {
        this.stripe = stripe;
        this.file = file;
        this.place = place;
    }

    /** None, if the disk cannot be read. */
    public static List<StoredChunk> allOn(Disk disk) {
        List<StoredChunk> found = new ArrayList<>();
        try {
            for (String directory : disk.list("chunks")) {
                for (String name : disk.list("chunks/" + directory)) {
                    String file = "chunks/" + directory + "/" + name;
                    long id = HexFormat.fromHexDigitsToLong(name);
                    if (directory.equals("containers")) {
                        try (DiskFile open = disk.open(file)) {
                            byte[] start = new byte[(int) Math.min(open.size(), ContainerIndex.COPIES * Blocks.BYTES)];
                            open.read(0, start, 0, start.length);
                            addContained(start, file, id, found);
                        }
                    } else {
                        found.add(new StoredChunk(new StripeId(id), file, Place.WHOLE_FILE));
                    }
                }
            }
        } catch (IOException _) {
            return List.of();
        }
        return found;
    }

    /** Those in the containers of a real disk, which may be in use. Their files have absolute names. */
    public static List<StoredChunk> allOn(Path directory) {
        List<StoredChunk> found = new ArrayList<>();
        File[] containers = directory.resolve(Container.DIRECTORY).toFile().listFiles();
        for (File container : containers == null ? new File[0] : containers) {
            try (FileInputStream in = new FileInputStream(container)) {
                addContained(
                        in.readNBytes(ContainerIndex.COPIES * Blocks.BYTES),
                        container.getPath(),
                        HexFormat.fromHexDigitsToLong(container.getName()),
                        found);
            } catch (IOException _) {
                // It has just been deleted.
            }
        }
        return found;
    }

    public static StoredChunk of(List<StoredChunk> chunks, StripeId stripe) {
        return chunks.stream()
                .filter(chunk -> chunk.stripe.equals(stripe))
                .findFirst()
                .orElseThrow(() -> new AssertionError("There is no chunk of stripe " + stripe));
    }

    /** Moves each chunk of a disk that is not in use to a file of its own, as the first release stored them, and counts them. */
    public static int moveToSingleFiles(Disk disk) throws IOException {
        List<StoredChunk> contained = allOn(disk).stream()
                .filter(chunk -> chunk.place != Place.WHOLE_FILE)
                .toList();
        if (contained.isEmpty()) {
            return 0;
        }
        for (StoredChunk chunk : contained) {
            String name = SingleChunkFiles.nameOf(chunk.stripe);
            String directory = name.substring(0, name.lastIndexOf('/'));
            disk.createDirectory(directory);
            try (DiskFile from = disk.open(chunk.file);
                    DiskFile to = disk.create(name)) {
                byte[] block = new byte[Blocks.BYTES];
                for (long at = 0;
                        at < chunk.place.bytes() && chunk.inFile(at) + block.length <= from.size();
                        at += block.length) {
                    from.read(chunk.inFile(at), block, 0, block.length);
                    if (!Blocks.isZero(block, 0)) {
                        to.write(at, block, 0, block.length);
                    }
                }
                to.sync();
            }
            disk.syncDirectory(directory);
        }
        disk.syncDirectory("chunks");
        for (String file :
                contained.stream().map(chunk -> chunk.file).distinct().toList()) {
            disk.delete(file);
            disk.syncDirectory(Container.DIRECTORY);
        }
        return contained.size();
    }

    /** The position in the file of a position in the chunk, where the header comes first. */
    public long inFile(long position) {
        return place.inFile(position);
    }

    public long headBytes() {
        return place.headBytes();
    }

    /** How many bytes the chunk has room for, its header included. */
    public long bytes(Disk disk) throws IOException {
        try (DiskFile open = disk.open(file)) {
            return place == Place.WHOLE_FILE ? open.size() : place.bytes();
        }
    }

    /** Overwrites the chunk with zeros, so that nothing of it is left. */
    public void wipe(Disk disk) throws IOException {
        long bytes = bytes(disk);
        try (DiskFile open = disk.open(file)) {
            for (long at = 0; at < bytes; at += Blocks.BYTES) {
                open.write(inFile(at), new byte[Blocks.BYTES], 0, Blocks.BYTES);
            }
            open.sync();
        }
    }

    @Override
    public String toString() {
        return stripe + " in " + file;
    }

    private static void addContained(byte[] start, String file, long firstStripe, List<StoredChunk> found) {
        List<ContainerIndex> copies = new ArrayList<>();
        for (int at = 0; at + Blocks.BYTES <= start.length; at += Blocks.BYTES) {
            ContainerIndex.decode(Arrays.copyOfRange(start, at, at + Blocks.BYTES), firstStripe)
                    .ifPresent(copies::add);
        }
        copies.stream().max(Comparator.comparingLong(ContainerIndex::revision)).ifPresent(index -> {
            for (int slot = 0; slot < ContainerIndex.SLOTS; slot++) {
                if (index.find(slot) != null) {
                    found.add(new StoredChunk(new StripeId(firstStripe + slot), file, index.find(slot)));
                }
            }
        });
    }
}
