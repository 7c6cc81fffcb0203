package org.curfs.protocol;

import org.curfs.common.Internal;

/**
 * Whether a stripe's parity is known to match its data. The first release did not check its coding kernel, and with
 * some libraries it wrote useless parity under right checksums. The order is part of the format of the metadata's
 * image.
 */
@Internal
public enum Proof {
    /** The first release wrote it, and no scrub has checked it since. Decoding checks a spare chunk if there is one. */
    UNPROVEN,
    /** A checked kernel wrote it, or a scrub has found that it matches the data. */
    PROVEN,
    /**
     * The parity contradicts the data, and a data chunk is missing or may have been decoded from that parity. So
     * neither can be trusted to repair the other. Decoding needs a spare chunk that agrees.
     */
    DISPUTED
}
