package org.curfs.chunk.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import org.curfs.chunk.DiskServer;
import org.curfs.disk.FakeDisk;
import org.curfs.protocol.Code;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.Fault;
import org.curfs.protocol.StripeId;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The chunks of a container amid crashes and damage to its index, on one disk with no other to decode from. */
class ContainerTest {
    private static final int BLOCKS = 8;
    private static final String FILE = Container.DIRECTORY + "/0000000000000000";

    private final SplittableRandom random = new SplittableRandom(1);

    /** What each chunk must hold after a power cut. */
    private final Map<StripeId, byte[]> durable = new TreeMap<>();

    /** The chunks that were put and not yet synced, which only a kill must leave whole. */
    private final Map<StripeId, byte[]> staged = new TreeMap<>();

    private FakeDisk disk;
    private ChunkStore store;
    private int stripes;

    @BeforeEach
    void format() throws IOException {
        disk = new FakeDisk("disk", 1 << 30, random, () -> Runnable::run);
        DiskServer.format(disk, 4096, random);
        durable.clear();
        staged.clear();
        stripes = 0;
        open();
    }

    @Test
    void manyChunksShareOneFileAndOneSync() throws IOException {
        putDurably(BLOCKS);
        long syncs = disk.syncs();
        for (int i = 0; i < 20; i++) {
            put(BLOCKS);
        }
        store.beginSync().run();
        durable.putAll(staged);

        assertThat(disk.syncs()).isEqualTo(syncs + 1);
        assertThat(disk.list(Container.DIRECTORY)).hasSize(1);
        disk.loseAllUnsynced();
        openAndCheck();
    }

    @Test
    void syncedChunksSurviveAnyCrashAndNoSpaceLeaks() throws IOException {
        for (int round = 0; round < 400; round++) {
            format();
            long emptyBytes = disk.usedBytes();
            for (int life = 0; life < 6; life++) {
                disk.crashAfter(1 + random.nextInt(40));
                try {
                    work();
                } catch (FakeDisk.Crash _) {
                    crash();
                }
                openAndCheck();
            }
            deleteAll();
            assertThat(disk.usedBytes()).isLessThanOrEqualTo(emptyBytes);
        }
    }

    @Test
    void theLossOfAnyOneCopyOfTheIndexLosesNoChunkAndIsMended() throws IOException {
        for (int copy = 0; copy < ContainerIndex.COPIES; copy++) {
            format();
            StripeId first = putDurably(BLOCKS);
            putDurably(BLOCKS);
            store.close();
            disk.rot(FILE, copy * Blocks.BYTES + 40);
            openAndCheck();

            assertThat(store.hasSoundIndex(first)).isFalse();
            store.rewriteIndex(first);
            assertThat(store.hasSoundIndex(first)).isTrue();
        }
    }

    @Test
    void theFirstStartAfterACrashMakesASecondCopyOfTheIndex() throws IOException {
        for (int copy = 0; copy < ContainerIndex.COPIES; copy++) {
            format();
            putDurably(BLOCKS);
            putDurably(BLOCKS);
            disk.kill();
            open();
            store.groups().getFirst().tidy();
            store.close();

            disk.rot(FILE, copy * Blocks.BYTES + 40);
            openAndCheck();
        }
    }

    @Test
    void withoutAnyIndexTheChunksAreCorruptAndCanBeStoredAgain() throws IOException {
        StripeId stripe = putDurably(BLOCKS);
        store.close();
        for (int copy = 0; copy < ContainerIndex.COPIES; copy++) {
            disk.rot(FILE, copy * Blocks.BYTES + 40);
        }
        open();
        assertThatThrownBy(() -> read(stripe)).matches(failure -> Fault.of(failure) == Fault.CORRUPT);

        store.putDurably(header(stripe), durable.get(stripe));
        disk.loseAllUnsynced();
        openAndCheck();
    }

    @Test
    void aShortChunkGrowsWithoutTouchingItsNeighbour() throws IOException {
        StripeId first = putDurably(2);
        putDurably(2);
        fill(first, BLOCKS - 1);

        assertThat(StoredChunk.of(StoredChunk.allOn(disk), first).bytes(disk)).isEqualTo((1 + BLOCKS) * Blocks.BYTES);
        disk.loseAllUnsynced();
        openAndCheck();
    }

    @Test
    void aChunkOfTheFirstReleaseIsChangedInPlaceAndMovesWhenItIsReplaced() throws IOException {
        StripeId stripe = putDurably(2);
        store.close();
        StoredChunk.moveToSingleFiles(disk);
        openAndCheck();

        fill(stripe, BLOCKS - 1);
        assertThat(StoredChunk.allOn(disk))
                .extracting(chunk -> chunk.file)
                .containsExactly(SingleChunkFiles.nameOf(stripe));
        durable.put(stripe, noise(BLOCKS));
        ChunkHeader rebuilt = new ChunkHeader(stripe, new Code(1, 1), 0, BLOCKS, Epoch.FIRST.next(), 0);
        store.putDurably(rebuilt, durable.get(stripe));
        assertThat(StoredChunk.allOn(disk)).extracting(chunk -> chunk.file).containsExactly(FILE);

        // The old file comes back, since its deletion was not synced.
        disk.loseAllUnsynced();
        openAndCheck();
    }

    /** Runs until the disk crashes. Chunks are put and deleted between the steps of a sync, as on a real disk. */
    private void work() throws IOException {
        while (true) {
            List<StripeId> covered = List.copyOf(staged.keySet());
            ChunkStore.Sync sync = store.beginSync();
            changeSomething();
            sync.run();
            covered.stream().filter(staged::containsKey).forEach(stripe -> durable.put(stripe, staged.remove(stripe)));
            changeSomething();
            sync.finish();
            changeSomething();
        }
    }

    private void changeSomething() throws IOException {
        StripeId any = durable.isEmpty() ? null : List.copyOf(durable.keySet()).get(random.nextInt(durable.size()));
        switch (any == null ? 0 : random.nextInt(8)) {
            case 0, 1, 2, 3 -> put(1 + random.nextInt(BLOCKS));
            case 4 -> {
                durable.remove(any);
                store.delete(List.of(any));
            }
            case 5 -> fill(any, random.nextInt(BLOCKS));
            case 6 -> store.tidy();
            default -> {}
        }
    }

    private void crash() {
        if (random.nextBoolean()) {
            disk.powerCut();
            staged.clear();
        } else {
            disk.kill();
        }
    }

    private void deleteAll() throws IOException {
        for (ChunkStore.Group group : store.groups()) {
            store.delete(group.stripes());
            group.tidy();
        }
        store.tidy();
    }

    private StripeId put(int blocks) throws IOException {
        StripeId stripe = new StripeId(stripes++);
        byte[] bytes = noise(blocks);
        store.put(header(stripe), bytes);
        staged.put(stripe, Arrays.copyOf(bytes, BLOCKS * Blocks.BYTES));
        return stripe;
    }

    private StripeId putDurably(int blocks) throws IOException {
        StripeId stripe = put(blocks);
        store.syncChunk(stripe);
        durable.put(stripe, staged.remove(stripe));
        return stripe;
    }

    /** A change that a crash interrupts may or may not be made, so the chunk is then no longer followed. */
    private void fill(StripeId stripe, int block) throws IOException {
        byte[] bytes = noise(1);
        ChunkEdit edit = store.with(stripe, ChunkEdit::new);
        edit.put(block, bytes);
        byte[] model = durable.remove(stripe);
        store.changeDurably(List.of(edit.finish()));
        System.arraycopy(bytes, 0, model, block * Blocks.BYTES, bytes.length);
        durable.put(stripe, model);
    }

    private void open() throws IOException {
        store = ChunkStore.open(new MeteredDisk(disk), (_, _) -> null);
    }

    private void openAndCheck() throws IOException {
        open();
        for (Map<StripeId, byte[]> chunks : List.of(durable, staged)) {
            for (Map.Entry<StripeId, byte[]> chunk : chunks.entrySet()) {
                assertThat(Arrays.mismatch(read(chunk.getKey()), chunk.getValue()))
                        .as("the first wrong byte of stripe %s", chunk.getKey())
                        .isEqualTo(-1);
            }
        }
        // A new process syncs a chunk of an earlier one only when it is asked to.
        staged.clear();
    }

    private byte[] read(StripeId stripe) throws IOException {
        ChunkFile.Contents found = store.with(stripe, file -> file.read(0, BLOCKS));
        assertThat(found.bad().stream()).as("bad blocks").isEmpty();
        return found.bytes();
    }

    private static ChunkHeader header(StripeId stripe) {
        return new ChunkHeader(stripe, new Code(1, 1), 0, BLOCKS, Epoch.FIRST, 0);
    }

    private byte[] noise(int blocks) {
        byte[] bytes = new byte[blocks * Blocks.BYTES];
        random.nextBytes(bytes);
        return bytes;
    }
}
