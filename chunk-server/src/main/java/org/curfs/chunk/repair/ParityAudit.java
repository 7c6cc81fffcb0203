package org.curfs.chunk.repair;

import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.IntStream;
import org.curfs.chunk.store.Blocks;
import org.curfs.erasure.SpoiltParity;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.Proof;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.ChunkSnapshot;
import org.curfs.protocol.chunk.Progress;
import org.curfs.protocol.meta.HealingRequest.PastRepairs;

/**
 * Judges the parity of a stripe that the first release wrote, from all that a scrub reads of it. The parity is right,
 * may be written anew from the data, or is disputed. The chunks never outvote one another here: a wrong kernel spoils
 * all parity chunks alike, which can look just like one wrong data chunk.
 */
final class ParityAudit {
    /** What the header of a data chunk tells of its past. */
    private record Past(Epoch born, long revision, Progress progress) {}

    private final StripeLayout layout;
    private final int k;
    private final Map<Integer, Past> pasts = new TreeMap<>();
    private final Set<Integer> differing = new TreeSet<>();
    private boolean contradicted;
    private boolean dataMissing;
    private boolean dataSpoilt;
    private boolean chunkMissing;

    /** Whether some block could not be checked, because it had neither all its data chunks nor a spare one. */
    private boolean unchecked;

    /** The blocks whose parity is just what the known wrong kernel makes of the data, which is therefore original. */
    private int explainedBlocks;

    /** The other blocks whose parity differs. There the data may be what is wrong. */
    private int unexplainedBlocks;

    ParityAudit(StripeLayout layout) {
        this.layout = layout;
        k = layout.code().k();
    }

    /**
     * @param good the chunks that could give some blocks, in order
     * @param bytes those blocks of each
     */
    void add(List<ChunkSnapshot> good, byte[][] bytes) {
        List<ChunkSnapshot> data =
                good.stream().filter(each -> each.chunk() < k).toList();
        data.forEach(each -> pasts.put(
                each.chunk(),
                new Past(each.born(), each.revision(), each.progress().get(each.chunk()))));
        Map<Integer, BitSet> found = SpareChunkCheck.differing(layout.code(), good, bytes);
        differing.addAll(found.keySet());
        contradicted |= !found.isEmpty();
        chunkMissing |= good.size() < layout.code().width();
        if (data.size() == k) {
            BitSet blocks = new BitSet();
            found.values().forEach(blocks::or);
            blocks.stream().forEach(block -> explain(good, bytes, block * Blocks.BYTES));
            return;
        }
        dataMissing = true;
        if (good.size() <= k) {
            unchecked = true;
            contradicted |= !SpareChunkCheck.visiblySpoilt(bytes).isEmpty();
        }
    }

    /** @param allAnswered whether every chunk that is in sync could be asked */
    Proof verdict(boolean allAnswered, PastRepairs repairs) {
        if (contradicted) {
            return dataMissing || dataSpoilt || (unexplainedBlocks > 0 && mayHaveDecodedData(repairs))
                    ? Proof.DISPUTED
                    : Proof.PROVEN;
        }
        // A stripe stays disputed even if the parity that contradicted its data has been lost.
        boolean settled = layout.proof() == Proof.DISPUTED ? !chunkMissing : allAnswered && !unchecked;
        return settled ? Proof.PROVEN : layout.proof();
    }

    /** The parity chunks that do not match the data. */
    Set<Integer> differing() {
        return differing;
    }

    private void explain(List<ChunkSnapshot> good, byte[][] bytes, int at) {
        byte[][] data = Arrays.copyOf(bytes, k);
        dataSpoilt |= Arrays.stream(data).anyMatch(lane -> SpoiltParity.hasAllResults(lane, at, Blocks.BYTES));
        boolean unexplained = Arrays.stream(data)
                        .anyMatch(
                                lane -> !Blocks.isZero(lane, at) && SpoiltParity.hasOnlyResults(lane, at, Blocks.BYTES))
                || IntStream.range(k, good.size()).noneMatch(i -> {
                    byte[] spoilt = SpoiltParity.encode(good.get(i).chunk() - k, data, at, Blocks.BYTES);
                    return Arrays.equals(spoilt, 0, Blocks.BYTES, bytes[i], at, at + Blocks.BYTES);
                });
        explainedBlocks += unexplained ? 0 : 1;
        unexplainedBlocks += unexplained ? 1 : 0;
    }

    /** The first release kept no record of what it decoded, so this errs on the side of doubt. */
    private boolean mayHaveDecodedData(PastRepairs repairs) {
        return mayHaveRebuiltInFirstEpoch(repairs)
                || pasts.entrySet().stream()
                        .anyMatch(chunk -> !chunk.getValue().born().equals(Epoch.FIRST)
                                || mayBeMended(chunk.getKey(), chunk.getValue(), repairs));
    }

    /**
     * Whether the first release may have rebuilt a data chunk in the stripe's first epoch. Such a copy has the same
     * header as a chunk that was never rebuilt. Making it would have ended that epoch, so there was none if the epoch
     * still lasts, or if a lane was opened to end it. Nor was there if most blocks are as first written, since a
     * rebuild covers them all; the others have then been updated with a correct kernel.
     */
    private boolean mayHaveRebuiltInFirstEpoch(PastRepairs repairs) {
        return repairs.rebuilt()
                && explainedBlocks <= unexplainedBlocks
                && !layout.epoch().equals(Epoch.FIRST)
                && pasts.values().stream()
                        .noneMatch(past -> past.progress().epoch().equals(Epoch.FIRST.next()));
    }

    /**
     * Whether blocks of the chunk may have been repaired. Only repairs and the records of its lane change a chunk in
     * place.
     */
    private boolean mayBeMended(int chunk, Past past, PastRepairs repairs) {
        return past.revision() > 0
                && (past.progress().equals(Progress.NONE)
                        || repairs.mended().contains(layout.disks().get(chunk)));
    }
}
