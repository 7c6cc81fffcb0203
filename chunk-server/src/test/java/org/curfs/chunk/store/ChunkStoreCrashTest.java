package org.curfs.chunk.store;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import org.curfs.chunk.DiskServer;
import org.curfs.disk.FakeDisk;
import org.curfs.protocol.Code;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.StripeId;
import org.junit.jupiter.api.Test;

/** Rule 5 on one disk, with no other to decode from: crashes at any write, and again while they are recovered from. */
class ChunkStoreCrashTest {
    private static final int BLOCKS = 4;

    private final SplittableRandom random = new SplittableRandom(1);

    /** What each chunk held after the last change that ended, and what the one under way would leave. */
    private final Map<StripeId, List<ByteBuffer>> allowed = new TreeMap<>();

    private int stripes;

    @Test
    void aChunkIsAsBeforeAChangeOrAsAfterItAndStaysSo() throws IOException {
        for (int round = 0; round < 300; round++) {
            FakeDisk disk = new FakeDisk("disk", 1 << 30, random, () -> Runnable::run);
            DiskServer.format(disk, 4096, random);
            allowed.clear();
            for (int life = 0; life < 10; life++) {
                if (random.nextBoolean()) {
                    disk.powerCut();
                } else {
                    disk.kill();
                }
                disk.crashAfter(1 + random.nextInt(random.nextBoolean() ? 5 : 25));
                try {
                    live(ChunkStore.open(new MeteredDisk(disk), (_, _) -> null));
                } catch (FakeDisk.Crash _) {
                    // Each life ends so.
                }
            }
        }
    }

    private void live(ChunkStore store) throws IOException {
        for (Map.Entry<StripeId, List<ByteBuffer>> chunk : allowed.entrySet()) {
            ChunkFile.Contents found = store.with(chunk.getKey(), file -> file.read(0, BLOCKS));
            assertThat(found.bad().stream()).as("bad blocks").isEmpty();
            assertThat(chunk.getValue().contains(ByteBuffer.wrap(found.bytes())))
                    .as("known bytes")
                    .isTrue();
            chunk.setValue(List.of(ByteBuffer.wrap(found.bytes())));
        }
        for (int step = 0; step < 100; step++) {
            if (allowed.size() < 2) {
                put(store);
            } else if (random.nextInt(8) == 0) {
                store.clearRedo();
            } else {
                change(store, List.copyOf(allowed.keySet()).get(random.nextInt(allowed.size())));
            }
        }
    }

    private void put(ChunkStore store) throws IOException {
        StripeId stripe = StripeId.of(new SessionId(++stripes), 0);
        byte[] bytes = noise(BLOCKS);
        store.putDurably(new ChunkHeader(stripe, new Code(1, 1), 0, BLOCKS, Epoch.FIRST, 0), bytes);
        allowed.put(stripe, List.of(ByteBuffer.wrap(bytes)));
    }

    private void change(ChunkStore store, StripeId stripe) throws IOException {
        ByteBuffer before = allowed.get(stripe).getFirst();
        ChunkEdit edit = store.with(stripe, ChunkEdit::new);
        int block = random.nextInt(BLOCKS);
        byte[] bytes = random.nextInt(4) == 0 ? new byte[Blocks.BYTES] : noise(1);
        edit.put(block, bytes);
        ByteBuffer after = ByteBuffer.wrap(before.array().clone()).put(block * Blocks.BYTES, bytes);
        allowed.put(stripe, List.of(before, after));
        store.changeDurably(List.of(edit.finish()));
        allowed.put(stripe, List.of(after));
    }

    private byte[] noise(int blocks) {
        byte[] bytes = new byte[blocks * Blocks.BYTES];
        random.nextBytes(bytes);
        return bytes;
    }
}
