package org.curfs.meta.log;

import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;

/**
 * The part of a copy that has left its ring: a file with the frames of a snapshot, then frames of later commands.
 *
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
