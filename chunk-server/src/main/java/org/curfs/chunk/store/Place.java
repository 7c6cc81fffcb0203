package org.curfs.chunk.store;

/**
 * Where a chunk lies in its file, in blocks. Its head has the header and the blocks that the chunk was first written
 * with. A chunk that has grown beyond those has a tail for all the rest.
 *
 * @param tailBlocks 0 if there is no tail
 */
record Place(int head, int headBlocks, int tail, int tailBlocks) {
    /** A chunk that has a file to itself, as all did in the first release. */
    static final Place WHOLE_FILE = new Place(0, Integer.MAX_VALUE, 0, 0);

    long headBytes() {
        return (long) headBlocks * Blocks.BYTES;
    }

    long bytes() {
        return headBytes() + (long) tailBlocks * Blocks.BYTES;
    }

    /** The position in the file of a position in the chunk. */
    long inFile(long position) {
        return position < headBytes()
                ? (long) head * Blocks.BYTES + position
                : (long) tail * Blocks.BYTES + position - headBytes();
    }
}
