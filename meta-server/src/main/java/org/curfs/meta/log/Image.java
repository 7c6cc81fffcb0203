package org.curfs.meta.log;

import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;

/**
 * Describes the image file of one copy of the log, which holds the whole state as of one moment and then the later
 * commands that have left the ring.
 *
 * @param snapshotBytes how much of the file the state takes
 * @param bytes how much of the file counts
 * @param lastIndex of the last command that it takes in
 */
record Image(long id, long snapshotBytes, long bytes, long lastIndex) {
    static Image decode(Decoder in) {
        return new Image(in.number(), in.number(), in.number(), in.number());
    }

    void encode(Encoder out) {
        out.number(id).number(snapshotBytes).number(bytes).number(lastIndex);
    }
}
