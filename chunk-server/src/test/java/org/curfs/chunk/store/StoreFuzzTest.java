package org.curfs.chunk.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.curfs.chunk.store.SampleChunks.STRIPE;
import static org.curfs.chunk.store.SampleChunks.header;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.curfs.chunk.journal.LaneLog;
import org.curfs.disk.DiskFile;
import org.curfs.disk.FakeDisk;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.wire.Fuzz;
import org.junit.jupiter.api.Test;

class StoreFuzzTest {
    private final SplittableRandom random = new SplittableRandom(1);
    private final FakeDisk disk = new FakeDisk("disk", 1L << 40, random, () -> Runnable::run);

    @Test
    void aHeaderIsDamagedOrCanBeUsedAndWrittenAgain() throws Exception {
        Fuzz.of(List.of(bytesOf(header(0)), bytesOf(header(2))))
                .within(4 << 20, 64)
                .run(5000, bytes -> {
                    Optional<ChunkHeader> found = ChunkHeader.decode(sealed(bytes));
                    found.ifPresent(header -> {
                        assertThat(header.chunk).isBetween(0, header.code.width() - 1);
                        IntStream.range(0, header.code.k())
                                .forEach(lane -> LaneLog.replayed(new LaneId(STRIPE, lane), header, List.of())
                                        .summary());
                        assertThat(ChunkHeader.decode(header.nextRevision().encode()))
                                .isPresent();
                    });
                    return found.isPresent();
                });
    }

    @Test
    void anIndexIsDamagedOrNamesOnlyPlacesWithinItsContainer() throws Exception {
        ContainerIndex index = ContainerIndex.empty(256, 0);
        index.set(0, new Place(3, 5, 20, 4));
        index.set(1, new Place(8, 12, 0, 0));
        index.markDeleted(1);

        Fuzz.of(List.of(Arrays.copyOf(index.encodeNextRevision(), 64))).run(5000, start -> {
            byte[] bytes = Arrays.copyOf(start, Blocks.BYTES);
            Optional<ContainerIndex> found = ContainerIndex.decode(Fuzz.seal(bytes, 0, 4, bytes.length), 256);
            found.ifPresent(decoded -> IntStream.range(0, ContainerIndex.SLOTS)
                    .mapToObj(decoded::find)
                    .filter(Objects::nonNull)
                    .forEach(place -> assertThat(List.of(place.inFile(0), place.inFile(place.bytes() - 1)))
                            .allMatch(at -> at >= ContainerIndex.COPIES * Blocks.BYTES
                                    && at < (long) decoded.end() * Blocks.BYTES)));
            return found.isPresent();
        });
    }

    @Test
    void aRedoFileIsFinishedOrFailsItsDisk() throws Exception {
        ChunkStore.format(disk);
        NavigableMap<Integer, BlockImage> images = new TreeMap<>();
        images.put(1, new BlockImage(new byte[Blocks.BYTES], 0, new BlockImage.Source(1, 9)));
        images.put(2, BlockImage.ZEROS);
        RedoFile redo = RedoFile.open(disk);
        redo.writeDurably(List.of(new ChunkChange(header(2), new TreeMap<>(images.headMap(2)))));
        byte[] named = redoBytes();
        redo.writeDurably(List.of(new ChunkChange(header(0), images)));
        Fuzz.of(List.of(named, redoBytes()))
                .refusing(IOException.class)
                .within(4 << 20, 64)
                .run(2000, bytes -> {
                    if (bytes.length > 20) {
                        int headerEnd = 12 + ByteBuffer.wrap(bytes).getInt(16);
                        Fuzz.seal(bytes, 12, 16, headerEnd);
                    }
                    try (DiskFile file = disk.create("redo")) {
                        file.write(0, sealed(bytes), 0, bytes.length);
                        file.sync();
                    }
                    List<ChunkChange> changes = redo.read((_, _) -> new byte[Blocks.BYTES]);
                    for (ChunkChange change : changes) {
                        assertThat(change.blocks().length()).isLessThanOrEqualTo(change.header().checksums.length);
                    }
                    return !changes.isEmpty();
                });
    }

    private static byte[] bytesOf(ChunkHeader header) {
        return Arrays.copyOf(header.encode(), ChunkHeader.claimedLength(header.encode()));
    }

    private byte[] redoBytes() throws IOException {
        try (DiskFile file = disk.open("redo")) {
            byte[] bytes = new byte[(int) file.size()];
            file.read(0, bytes, 0, bytes.length);
            return Arrays.copyOf(bytes, ByteBuffer.wrap(bytes).getInt(4));
        }
    }

    /** Both formats start with a checksum and a length. A length that leads past the bytes is left wrong. */
    private static byte[] sealed(byte[] bytes) {
        return bytes.length < 8
                ? bytes
                : Fuzz.seal(bytes, 0, 4, ByteBuffer.wrap(bytes).getInt(4));
    }
}
