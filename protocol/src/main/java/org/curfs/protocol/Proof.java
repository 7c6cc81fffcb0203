package org.curfs.protocol;

import org.curfs.common.Internal;

/**
 * What is known of a stripe's parity. The first release did not check its coding kernel, and with some libraries it wrote
 * useless parity under right checksums. The order is part of the snapshot format.
 */
@Internal
public enum Proof {
    /** The first release wrote it, and no scrub has checked it since. Decoding checks a spare chunk if there is one. */
    UNPROVEN,
    /** A checked kernel wrote it, or a scrub has found that it matches the data. */
    PROVEN,
    /**
     * It contradicts the data, and a data chunk is missing or may have been decoded from it, so neither can be taken to
     * mend the other. Decoding needs a spare chunk that agrees.
     */
    DISPUTED
}
