package org.curfs.chunk.store;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import org.curfs.common.Internal;
import org.curfs.protocol.Code;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.chunk.Progress;

/**
 * The header of a chunk file: the checksum of each block, and how much of each write log the chunk includes. A header
 * that readers can see is never changed; an edit works on a copy.
 *
 * <pre>
 * 0 checksum of the rest   4 length   8 version   9 k   10 m   11 chunk   12 stripe   20 born   28 revision
 * 36 blocks   40 extent entries   44 k x (merged, absorbed, epoch)   then the entries (lane, block), the three
 * bitmaps (stored, lost, labels), and a checksum for each stored block
 * </pre>
 *
 * <p>The reserved extent follows the chunk's own blocks in the file and in the block map. Entry e has two blocks:
 * the original at {@code blocks + 2e}, and the newest bytes after it.
 */
@Internal
public final class ChunkHeader {
    private static final byte VERSION = 1;
    private static final int FIXED_BYTES = 44;
    private static final int EXTENT_STEP_ENTRIES = 8;

    /**
     * Identifies a data block whose old and new contents a parity chunk keeps until they are merged. The area that
     * holds them is the reserved extent.
     */
    public record ExtentEntry(int lane, int block) {
        static final ExtentEntry FREE = new ExtentEntry(-1, 0);
    }

    public final StripeId stripe;
    public final Code code;
    public final int chunk;
    public final int blocks;
    /** The stripe's epoch when this copy of the chunk was made. Records from then or before belong to another. */
    public final Epoch born;

    final long revision;
    public final List<Progress> progress;
    public final List<ExtentEntry> extent = new ArrayList<>();
    public final BitSet stored = new BitSet();
    /** Blocks that could not be brought up to date, because what they were to be made from was corrupt. */
    final BitSet lost = new BitSet();
    /** The original marks of a data chunk: the blocks that were overwritten in place since the last merge. */
    public final BitSet marks = new BitSet();

    final int[] checksums;

    public ChunkHeader(StripeId stripe, Code code, int chunk, int blocks, Epoch born, long revision) {
        this.stripe = stripe;
        this.code = code;
        this.chunk = chunk;
        this.blocks = blocks;
        this.born = born;
        this.revision = revision;
        this.progress = new ArrayList<>(Collections.nCopies(code.k(), Progress.NONE));
        this.checksums = new int[blocks + 2 * code.k() * maxMarks(blocks)];
    }

    /** How many blocks of one lane a reserved extent takes before the lane must merge. */
    public static int maxMarks(int chunkBlocks) {
        return Math.max(2, chunkBlocks / 8);
    }

    public boolean isData() {
        return chunk < code.k();
    }

    /** Where block 0 starts. What the header does not fill of the room before it is a hole in the file. */
    int roomBytes() {
        return roomBytes(code, blocks);
    }

    static int roomBytes(Code code, int blocks) {
        int entries = code.k() * maxMarks(blocks);
        int mapped = blocks + 2 * entries;
        int most = FIXED_BYTES + 24 * code.k() + 5 * entries + 3 * (mapped / 8 + 3) + 4 * mapped;
        return Math.ceilDiv(most, Blocks.BYTES) * Blocks.BYTES;
    }

    /** The most that the chunk can ever take: its header, its blocks, and in a parity chunk a full reserved extent. */
    int mostBytes() {
        return Math.toIntExact(positionOf(blocks) + (isData() ? 0 : reservedBytes(code.k() * maxMarks(blocks))));
    }

    long positionOf(int block) {
        return roomBytes() + (long) block * Blocks.BYTES;
    }

    public int originalBlock(int entry) {
        return blocks + 2 * entry;
    }

    public int newestBlock(int entry) {
        return blocks + 2 * entry + 1;
    }

    public long reservedBytes() {
        return reservedBytes(extent.size());
    }

    private static long reservedBytes(int entries) {
        return 2L * Blocks.BYTES * Math.ceilDiv(entries, EXTENT_STEP_ENTRIES) * EXTENT_STEP_ENTRIES;
    }

    /** The blocks of a lane whose originals were shipped before its last APPLY. */
    public BitSet marksOf(int lane) {
        BitSet result = (BitSet) marks.clone();
        extent.stream().filter(entry -> entry.lane() == lane).forEach(entry -> result.set(entry.block()));
        return result;
    }

    /** Notes what a block now holds. Zeros are a hole. */
    void record(int block, byte[] bytes, int offset) {
        lost.clear(block);
        stored.set(block, !Blocks.isZero(bytes, offset));
        checksums[block] = stored.get(block) ? Blocks.checksum(bytes, offset, Blocks.BYTES) : 0;
    }

    ChunkHeader nextRevision() {
        ChunkHeader next = new ChunkHeader(stripe, code, chunk, blocks, born, revision + 1);
        Collections.copy(next.progress, progress);
        next.extent.addAll(extent);
        next.stored.or(stored);
        next.lost.or(lost);
        next.marks.or(marks);
        System.arraycopy(checksums, 0, next.checksums, 0, checksums.length);
        return next;
    }

    /** The header's bytes, padded to whole blocks so that the kernel need not read a page to write them. */
    byte[] encode() {
        ByteBuffer out = ByteBuffer.allocate(roomBytes()).position(8);
        out.put(VERSION).put((byte) code.k()).put((byte) code.m()).put((byte) chunk);
        out.putLong(stripe.value())
                .putLong(born.value())
                .putLong(revision)
                .putInt(blocks)
                .putInt(extent.size());
        progress.forEach(lane -> out.putLong(lane.merged())
                .putLong(lane.absorbed())
                .putLong(lane.epoch().value()));
        extent.forEach(entry -> out.put((byte) entry.lane()).putInt(entry.block()));
        for (BitSet bits : List.of(stored, lost, marks)) {
            byte[] bytes = bits.toByteArray();
            out.putShort((short) bytes.length).put(bytes);
        }
        stored.stream().forEach(block -> out.putInt(checksums[block]));
        int length = out.position();
        out.putInt(4, length).putInt(0, Blocks.checksum(out.array(), 4, length - 4));
        return Arrays.copyOf(out.array(), Math.ceilDiv(length, Blocks.BYTES) * Blocks.BYTES);
    }

    /** How long the header that starts with these bytes says it is. */
    static int claimedLength(byte[] start) {
        return ByteBuffer.wrap(start).getInt(4);
    }

    /** Empty for a header that is damaged, also one whose checksum is right. */
    static Optional<ChunkHeader> decode(byte[] bytes) {
        try {
            return parse(ByteBuffer.wrap(bytes), bytes).filter(ChunkHeader::isPossible);
        } catch (BufferUnderflowException | IllegalArgumentException _) {
            return Optional.empty();
        }
    }

    private boolean isPossible() {
        return chunk >= 0
                && chunk < code.width()
                && marks.length() <= blocks
                && extent.stream()
                        .allMatch(entry -> entry.lane() >= -1
                                && entry.lane() < code.k()
                                && entry.block() >= 0
                                && entry.block() < blocks)
                && progress.stream().allMatch(lane -> lane.merged() >= 0 && lane.merged() <= lane.absorbed());
    }

    private static int atMost(int most, int value) {
        if (value < 0 || value > most) {
            throw new IllegalArgumentException("A number in the header is out of range.");
        }
        return value;
    }

    private static Optional<ChunkHeader> parse(ByteBuffer in, byte[] bytes) {
        int checksum = in.getInt();
        int length = in.getInt();
        if (length < FIXED_BYTES
                || length > bytes.length
                || checksum != Blocks.checksum(bytes, 4, length - 4)
                || in.get() != VERSION) {
            return Optional.empty();
        }
        in.limit(length);
        Code code = new Code(in.get(), in.get());
        int chunk = in.get();
        StripeId stripe = new StripeId(in.getLong());
        Epoch born = new Epoch(in.getLong());
        long revision = in.getLong();
        ChunkHeader header =
                new ChunkHeader(stripe, code, chunk, atMost(Geometry.MAX_REGION_BLOCKS, in.getInt()), born, revision);
        int entries = atMost(code.k() * maxMarks(header.blocks), in.getInt());
        header.progress.replaceAll(_ -> new Progress(in.getLong(), in.getLong(), new Epoch(in.getLong())));
        for (int i = 0; i < entries; i++) {
            header.extent.add(new ExtentEntry(in.get(), in.getInt()));
        }
        for (BitSet bits : List.of(header.stored, header.lost, header.marks)) {
            byte[] map = new byte[atMost(in.remaining(), in.getShort())];
            in.get(map);
            bits.or(BitSet.valueOf(map));
            atMost(header.checksums.length, bits.length());
        }
        header.stored.stream().forEach(block -> header.checksums[block] = in.getInt());
        return Optional.of(header);
    }
}
