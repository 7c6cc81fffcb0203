package org.curfs.meta.log;

import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;
import org.jspecify.annotations.Nullable;

/**
 * The small record on every disk that lists the pool's disks and says which files, if any, hold this disk's copy of the
 * log.
 *
 * @param stamp no epoch up to this one may be taken again
 * @param copy the disk's copy, if it has one
 */
record LogHead(long stamp, Roster roster, @Nullable Stored copy) {
    /** A sealed copy, and the files that hold it. */
    record Stored(Seal seal, Image image, long ringId) {}

    static LogHead decode(Decoder in) {
        return new LogHead(
                in.number(),
                Roster.decode(in),
                in.optional(copy -> new Stored(Seal.decode(copy), Image.decode(copy), copy.number())));
    }

    void encode(Encoder out) {
        roster.encode(out.number(stamp));
        out.optional(copy, (fields, stored) -> {
            stored.seal().encode(fields);
            stored.image().encode(fields);
            fields.number(stored.ringId());
        });
    }
}
