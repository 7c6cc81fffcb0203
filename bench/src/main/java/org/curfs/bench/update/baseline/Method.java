package org.curfs.bench.update.baseline;

/** How a baseline brings an update to the data chunk and to parity. */
public enum Method {
    /** Full logging: reads the old bytes, and logs the new ones and the parity deltas. */
    FL,
    /** Parity logging: as FL, but the data goes in place. */
    PL,
    /** As PL, but the deltas move to space that is reserved next to every parity chunk. */
    PLR,
    /** Logs the new bytes everywhere. Parity holders that lack the original ask for it at once, and the write waits. */
    PARIX,
    /** Data differences alone: reads an original that parity lacks, and then logs it with the new bytes. */
    CURM_D,
    /** With fine-grained scheduling: the write ends when the new bytes are logged, and the original follows. */
    CURM_DF;

    boolean logsDeltas() {
        return this == FL || this == PL || this == PLR;
    }
}
