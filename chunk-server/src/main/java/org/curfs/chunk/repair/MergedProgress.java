package org.curfs.chunk.repair;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.curfs.protocol.Code;
import org.curfs.protocol.Fault;
import org.curfs.protocol.chunk.Progress;

/**
 * Combines the log positions that a stripe's chunks report during a repair, and checks that they are merged and equal.
 */
final class MergedProgress {
    private MergedProgress() {}

    static List<Progress> unknown(Code code) {
        return Collections.nCopies(code.k(), Progress.NONE);
    }

    /**
     * Adds what the holder of a chunk says to what the holders of {@code others} said.
     *
     * @throws org.curfs.protocol.PoolException if a lane is not merged, or they differ
     */
    static List<Progress> join(List<Progress> known, List<Integer> others, int chunk, List<Progress> told) {
        int k = known.size();
        boolean parityKnown = others.stream().anyMatch(other -> other >= k);
        List<Progress> joined = new ArrayList<>(known);
        for (int lane = 0; lane < k; lane++) {
            Progress progress = told.get(lane);
            if (chunk == lane || chunk >= k) {
                boolean differs = (parityKnown || others.contains(lane))
                        && !known.get(lane).equals(progress);
                if (differs || progress.merged() != progress.absorbed()) {
                    throw Fault.STALE.because("The holders of a stripe under repair have not merged alike.");
                }
                joined.set(lane, progress);
            }
        }
        return joined;
    }
}
