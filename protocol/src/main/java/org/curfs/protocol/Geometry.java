package org.curfs.protocol;

import java.util.BitSet;

/**
 * The sizes by which a pool divides files into stripes and spreads them over disks. A file is a sequence of equal
 * regions, and a stripe holds one region whatever its code, so a region can change its code alone. A region's bytes go
 * round the data chunks in cells, which RAID calls stripe units.
 */
public record Geometry(int blocksPerCell, int cellsPerRegion) {
    /** The size of a block, the unit in which checksums, holes and saved old contents are kept. */
    public static final int BLOCK_BYTES = 4096;

    /** A chunk of a whole region must fit in a message. This also bounds what a stored length can ask for. */
    public static final int MAX_REGION_BLOCKS = 4096;

    /** Cells of 64 KiB, 120 to a region: most values of k divide that, so their stripes have no short row. */
    public static final Geometry STANDARD = new Geometry(16, 120);

    public Geometry {
        if (blocksPerCell < 1 || cellsPerRegion < 1 || (long) blocksPerCell * cellsPerRegion > MAX_REGION_BLOCKS) {
            throw new IllegalArgumentException(
                    "A region cannot have " + cellsPerRegion + " cells of " + blocksPerCell + " blocks.");
        }
    }

    public int cellBytes() {
        return blocksPerCell * BLOCK_BYTES;
    }

    public int regionBlocks() {
        return blocksPerCell * cellsPerRegion;
    }

    public int regionBytes() {
        return regionBlocks() * BLOCK_BYTES;
    }

    public int chunkBlocks(Code code) {
        return Math.ceilDiv(cellsPerRegion, code.k()) * blocksPerCell;
    }

    /** The blocks that a range of bytes touches. */
    public static BitSet blocksTouched(int offset, int length) {
        BitSet blocks = new BitSet();
        if (length > 0) {
            blocks.set(offset / BLOCK_BYTES, Math.ceilDiv(offset + length, BLOCK_BYTES));
        }
        return blocks;
    }
}
