package org.curfs.meta.state;

import org.curfs.common.Internal;
import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.meta.Healing;

/**
 * The stored progress of the running scrub, or the result of the last one.
 *
 * @param progress of the running scrub, or else of the last
 * @param next the running scrub has been through the stripes before this one
 * @param finishedMillis when a scrub last came to its end, since 1970; 0 if none has
 */
@Internal
public record ScrubRecord(Healing.Scrubbed progress, StripeId next, long finishedMillis) {
    static final ScrubRecord NONE = new ScrubRecord(new Healing.Scrubbed(0, 0, 0, 0), new StripeId(0), 0);

    static ScrubRecord decode(Decoder in) {
        return new ScrubRecord(
                new Healing.Scrubbed(in.number(), in.number(), in.number(), in.number()), in.stripe(), in.number());
    }

    Encoder encode(Encoder out) {
        out.number(progress.total()).number(progress.left());
        out.number(progress.skipped()).number(progress.faultyChunks());
        return out.stripe(next).number(finishedMillis);
    }
}
