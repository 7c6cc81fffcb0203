package org.curfs.meta.label;

import org.curfs.protocol.meta.Label;

/**
 * Damps the changes of a file's label, so that it does not follow every prediction of the decision tree. The tree
 * decides when an idle file comes into use. After that a change needs evidence: a little if the tree predicts it, and
 * more if not, so that even a bad tree cannot keep a file in steady use under the wrong label. Leaving read-write takes
 * far longer than entering it, which stops flapping.
 */
final class Hysteresis {
    /**
     * @param mixedSeconds in how many seconds of the last minute reads came before a write, and writes before a read
     * @param silenceSeconds how long the other kind of access must have been absent
     */
    private record Evidence(int mixedSeconds, int silenceSeconds) {}

    private static final Evidence FOR_THE_TREE = new Evidence(2, 10);
    private static final Evidence AGAINST_THE_TREE = new Evidence(3, 25);

    private Hysteresis() {}

    /** The label of a file that was in use and has just been used again. */
    static Label next(Label current, Label predicted, FileUse file, long second) {
        if (predicted != current && supports(file, second, current, predicted, FOR_THE_TREE)) {
            return predicted;
        }
        for (Label label : Label.values()) {
            if (label != current && supports(file, second, current, label, AGAINST_THE_TREE)) {
                return label;
            }
        }
        return current;
    }

    private static boolean supports(FileUse file, long second, Label current, Label label, Evidence needed) {
        if (label == Label.READ_WRITE) {
            long reads = file.reads.active(second);
            long writes = file.writes.active(second);
            return Math.min(before(reads, writes), before(writes, reads)) >= needed.mixedSeconds()
                    && Math.max(file.reads.silence(second), file.writes.silence(second))
                            < FOR_THE_TREE.silenceSeconds();
        }
        AccessTiming kept = label == Label.READ_ONLY ? file.reads : file.writes;
        AccessTiming dropped = label == Label.READ_ONLY ? file.writes : file.reads;
        return kept.run() >= 2
                && (current == Label.READ_WRITE
                        ? dropped.hasStopped(second)
                        : dropped.silence(second) >= needed.silenceSeconds());
    }

    /**
     * Counts the active seconds of one kind of access that precede the last of the other kind. So writing a file and
     * then reading it is not mixed use.
     */
    private static int before(long activeSeconds, long other) {
        return Long.bitCount(activeSeconds >>> 1 >>> Long.numberOfTrailingZeros(other));
    }
}
