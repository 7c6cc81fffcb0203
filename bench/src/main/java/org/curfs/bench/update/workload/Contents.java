package org.curfs.bench.update.workload;

import static org.curfs.protocol.Geometry.BLOCK_BYTES;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;

/** The bytes that the files must hold. Only changed blocks are kept; the others follow from their place. */
public final class Contents {
    private static final int NOISE_BYTES = 4 << 20;

    /** One block of one file. */
    public record Block(int file, long index) {
        public static List<Block> of(Workload.Request request) {
            List<Block> blocks = new ArrayList<>();
            long end = request.offset() + request.length();
            for (long index = request.offset() / BLOCK_BYTES; index * BLOCK_BYTES < end; index++) {
                blocks.add(new Block(request.file(), index));
            }
            return blocks;
        }
    }

    private final RandomGenerator random = new SplittableRandom(1);
    private final byte[] noise = new byte[NOISE_BYTES];
    private final Map<Block, byte[]> changed = new HashMap<>();

    public Contents() {
        random.nextBytes(noise);
    }

    public byte[] expected(Workload.Request range) {
        byte[] bytes = new byte[range.length()];
        for (Block block : Block.of(range)) {
            int at = (int) (block.index() * BLOCK_BYTES - range.offset());
            int count = Math.min(bytes.length, at + BLOCK_BYTES) - Math.max(0, at);
            byte[] own = changed.get(block);
            int start = own == null ? noiseOffset(block) : 0;
            System.arraycopy(own == null ? noise : own, start + Math.max(0, -at), bytes, Math.max(0, at), count);
        }
        return bytes;
    }

    /** Makes new bytes for a range, which are expected from now on. */
    public byte[] change(Workload.Request range) {
        int from = random.nextInt(NOISE_BYTES - range.length());
        byte[] bytes = Arrays.copyOfRange(noise, from, from + range.length());
        for (Block block : Block.of(range)) {
            int at = (int) (block.index() * BLOCK_BYTES - range.offset());
            int count = Math.min(bytes.length, at + BLOCK_BYTES) - Math.max(0, at);
            byte[] own = changed.computeIfAbsent(
                    block, _ -> Arrays.copyOfRange(noise, noiseOffset(block), noiseOffset(block) + BLOCK_BYTES));
            System.arraycopy(bytes, Math.max(0, at), own, Math.max(0, -at), count);
        }
        return bytes;
    }

    public void verify(Workload.Request range, byte[] read) {
        if (!Arrays.equals(read, expected(range))) {
            throw new IllegalStateException("Wrong bytes were read for " + range + ".");
        }
    }

    private static int noiseOffset(Block block) {
        return Math.floorMod(block.file() * 1_000_003L + block.index() * 4099, NOISE_BYTES - BLOCK_BYTES);
    }
}
