package org.curfs.chunk.store;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.IntStream;
import org.curfs.common.Invariant;
import org.jspecify.annotations.Nullable;

/**
 * The table of contents of a {@link Container}, which takes one block. It has a slot for each of 256 stripes whose ids
 * follow each other. Any thread may use it.
 *
 * <pre>
 * 0 checksum of the rest   4 version   8 first stripe   16 revision   24 end, in blocks   32 slots of 12 bytes
 * a slot: 0 head   4 its blocks, 0 if the slot is empty, plus 32768 if the chunk is deleted   6 tail   10 its blocks
 * </pre>
 */
final class ContainerIndex {
    static final int SLOTS = 256;
    static final int COPIES = 3;

    private static final int VERSION = 2;
    private static final int VERSION_AT = 4;
    private static final int FIRST_STRIPE_AT = 8;
    private static final int REVISION_AT = 16;
    private static final int END_AT = 24;
    private static final int SLOTS_AT = 32;
    private static final int SLOT_BYTES = 12;
    private static final int DELETED = 0x8000;

    private final ByteBuffer block;

    private ContainerIndex(byte[] block) {
        this.block = ByteBuffer.wrap(block);
    }

    /** @param end the first block that no chunk may have been put in */
    static ContainerIndex empty(long firstStripe, int end) {
        ContainerIndex index = new ContainerIndex(new byte[Blocks.BYTES]);
        index.block
                .putInt(VERSION_AT, VERSION)
                .putLong(FIRST_STRIPE_AT, firstStripe)
                .putInt(END_AT, Math.max(COPIES, end));
        return index;
    }

    /** Empty for a block that is damaged, or is the index of another container. */
    static Optional<ContainerIndex> decode(byte[] bytes, long firstStripe) {
        ContainerIndex index = new ContainerIndex(bytes);
        ByteBuffer block = index.block;
        boolean sound = block.getInt(0) == checksum(bytes)
                && block.getInt(VERSION_AT) == VERSION
                && block.getLong(FIRST_STRIPE_AT) == firstStripe
                && index.end() >= COPIES
                && IntStream.range(0, SLOTS).allMatch(index::isPossible);
        return sound ? Optional.of(index) : Optional.empty();
    }

    /** Raises the revision, by which the newest copy is told. */
    synchronized byte[] encodeNextRevision() {
        block.putLong(REVISION_AT, revision() + 1).putInt(0, checksum(block.array()));
        return block.array().clone();
    }

    /** Whether another copy says the same, whatever its revision. */
    synchronized boolean agreesWith(ContainerIndex other) {
        return Arrays.equals(block.array(), END_AT, Blocks.BYTES, other.block.array(), END_AT, Blocks.BYTES);
    }

    synchronized long revision() {
        return block.getLong(REVISION_AT);
    }

    /** Where the next chunk goes. It only ever rises, so no chunk lies where another did. */
    synchronized int end() {
        return block.getInt(END_AT);
    }

    /** The place of a slot's chunk, unless there is none or it is deleted. */
    synchronized @Nullable Place find(int slot) {
        return isDeleted(slot) ? null : anyPlace(slot);
    }

    /** The place of a chunk that is deleted, and whose space may not have been given back yet. */
    synchronized @Nullable Place findDeleted(int slot) {
        return isDeleted(slot) ? anyPlace(slot) : null;
    }

    synchronized void set(int slot, Place place) {
        Invariant.check(
                place.headBlocks() > 0 && place.headBlocks() < DELETED && place.tailBlocks() < DELETED,
                "a slot can describe {}",
                place);
        block.putInt(at(slot), place.head()).putChar(at(slot) + 4, (char) place.headBlocks());
        block.putInt(at(slot) + 6, place.tail()).putChar(at(slot) + 10, (char) place.tailBlocks());
        int placeEnd = Math.max(
                Math.addExact(place.head(), place.headBlocks()), Math.addExact(place.tail(), place.tailBlocks()));
        block.putInt(END_AT, Math.max(end(), placeEnd));
    }

    synchronized void markDeleted(int slot) {
        block.putChar(at(slot) + 4, (char) (block.getChar(at(slot) + 4) | DELETED));
    }

    /** Empties the slots of the deleted chunks. */
    synchronized void forgetDeleted() {
        for (int slot = 0; slot < SLOTS; slot++) {
            if (isDeleted(slot)) {
                block.put(at(slot), new byte[SLOT_BYTES]);
            }
        }
    }

    private boolean isDeleted(int slot) {
        return (block.getChar(at(slot) + 4) & DELETED) != 0;
    }

    private @Nullable Place anyPlace(int slot) {
        int at = at(slot);
        int headBlocks = block.getChar(at + 4) & ~DELETED;
        return headBlocks == 0
                ? null
                : new Place(block.getInt(at), headBlocks, block.getInt(at + 6), block.getChar(at + 10));
    }

    private boolean isPossible(int slot) {
        Place place = anyPlace(slot);
        return place == null
                || (isWithin(place.head(), place.headBlocks())
                        && (place.tailBlocks() == 0 ? place.tail() == 0 : isWithin(place.tail(), place.tailBlocks())));
    }

    private boolean isWithin(int first, int blocks) {
        return first >= COPIES && blocks < DELETED && blocks <= end() - first;
    }

    private static int at(int slot) {
        return SLOTS_AT + SLOT_BYTES * Objects.checkIndex(slot, SLOTS);
    }

    private static int checksum(byte[] bytes) {
        return Blocks.checksum(bytes, Integer.BYTES, Blocks.BYTES - Integer.BYTES);
    }
}
