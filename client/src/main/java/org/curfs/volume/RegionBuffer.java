package org.curfs.volume;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.curfs.protocol.Code;
import org.curfs.protocol.Geometry;

/**
 * The memory for a region that is being filled in order, laid out as the data chunks of its stripe. The stripe then
 * needs no further copy of the bytes.
 */
final class RegionBuffer {
    private final Geometry geometry;
    private final Code code;
    private final byte[][] chunks;
    private final Runnable recycle;

    /** Beyond this, the arrays may still hold another region's bytes. */
    private int filledBytes;

    private boolean inOrder = true;

    RegionBuffer(Geometry geometry, Code code, byte[][] chunks, Runnable recycle) {
        this.geometry = geometry;
        this.code = code;
        this.chunks = chunks;
        this.recycle = recycle;
    }

    /** Answers with pieces that stand for a write: copies in this buffer if it goes on in order, or else itself. */
    List<Piece> take(Piece write) {
        inOrder &= write.offset() == filledBytes;
        if (!inOrder) {
            return List.of(write);
        }
        List<Piece> copies = new ArrayList<>();
        for (StripeIo.Cell cell : StripeIo.cells(geometry, code, write.offset(), write.length())) {
            byte[] chunk = chunks[cell.lane()];
            int from = write.start() + cell.stripeOffset() - write.offset();
            System.arraycopy(write.array(), from, chunk, cell.chunkOffset(), cell.length());
            copies.add(new Piece(cell.stripeOffset(), chunk, cell.chunkOffset(), cell.length()));
        }
        filledBytes = write.end();
        return copies;
    }

    /** Empty unless the buffer has the whole region's newest bytes, in this code. */
    Optional<byte[][]> chunks(Code wanted) {
        return inOrder && filledBytes == geometry.regionBytes() && code.equals(wanted)
                ? Optional.of(chunks)
                : Optional.empty();
    }

    /** How much of its memory may hold none of the region's newest bytes. */
    int unusedBytes() {
        return geometry.regionBytes() - (inOrder ? filledBytes : 0);
    }

    void release() {
        recycle.run();
    }
}
