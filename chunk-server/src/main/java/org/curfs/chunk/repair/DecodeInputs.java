package org.curfs.chunk.repair;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;
import org.curfs.chunk.store.Blocks;
import org.curfs.common.Internal;
import org.curfs.erasure.ReedSolomon;
import org.curfs.protocol.Code;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Proof;
import org.curfs.protocol.chunk.ChunkSnapshot;
import org.curfs.protocol.chunk.Patch;
import org.curfs.protocol.chunk.Progress;

/**
 * The same range of blocks from several chunks of a stripe, with the checks and the arithmetic that decode from them.
 */
@Internal
public final class DecodeInputs {
    private final Code code;
    private final Blocks.Run run;
    private final List<ChunkSnapshot> all = new ArrayList<>();

    DecodeInputs(Code code, Blocks.Run run) {
        this.code = code;
        this.run = run;
    }

    void add(ChunkSnapshot snapshot) {
        all.add(snapshot);
        all.sort(Comparator.comparingInt(ChunkSnapshot::chunk));
    }

    /** How many more holders the worst of these blocks needs, to have this many spares. */
    int shortfall(BitSet wanted, int spares) {
        int worst = Math.max(0, code.k() + spares - all.size());
        for (ChunkSnapshot snapshot : all) {
            for (int bad : snapshot.bad().stream()
                    .filter(i -> wanted.get(run.first() + i))
                    .toArray()) {
                worst = Math.max(worst, code.k() + spares - goodAt(bad).size());
            }
        }
        return worst;
    }

    /** Whether all have executed the same MERGEs, and parity has the original of all that data has overwritten. */
    boolean agree() {
        List<Long> merged = newest(Progress::merged);
        for (ChunkSnapshot snapshot : all) {
            for (int lane = 0; lane < code.k(); lane++) {
                if (isMember(snapshot, lane) && snapshot.progress().get(lane).merged() != merged.get(lane)) {
                    return false;
                }
            }
        }
        return all.stream().filter(data -> !isParity(data)).allMatch(this::hasOriginalsOf);
    }

    private boolean hasOriginalsOf(ChunkSnapshot data) {
        long applied = data.progress().get(data.chunk()).absorbed();
        return all.stream()
                .filter(this::isParity)
                .allMatch(parity -> parity.progress().get(data.chunk()).absorbed() >= applied);
    }

    /** For each lane, the furthest that any of its members here has come. */
    public List<Long> newest(ToLongFunction<Progress> measure) {
        return IntStream.range(0, code.k())
                .mapToObj(lane -> all.stream()
                        .filter(snapshot -> isMember(snapshot, lane))
                        .mapToLong(snapshot ->
                                measure.applyAsLong(snapshot.progress().get(lane)))
                        .max()
                        .orElse(0))
                .toList();
    }

    /** The progress of each lane. It fails unless all of them are merged. */
    List<Progress> atRest() {
        List<Progress> progress = MergedProgress.unknown(code);
        List<Integer> others = new ArrayList<>();
        for (ChunkSnapshot snapshot : all) {
            progress = MergedProgress.join(progress, others, snapshot.chunk(), snapshot.progress());
            others.add(snapshot.chunk());
        }
        return progress;
    }

    /** Needs agreement and no shortfall. Solves each stretch of blocks that has the same good holders in one go. */
    byte[] solve(int chunk, BitSet wanted) {
        if (all.stream().allMatch(snapshot -> snapshot.bad().isEmpty())) {
            return solve(chunk, all, 0, run.count());
        }
        byte[] result = new byte[run.count() * Blocks.BYTES];
        for (int i = 0; i < run.count(); i++) {
            if (wanted.get(run.first() + i)) {
                System.arraycopy(solve(chunk, goodAt(i), i, 1), 0, result, i * Blocks.BYTES, Blocks.BYTES);
            }
        }
        return result;
    }

    /** Whether a wanted block of a stripe that is not proven would be solved from chunks that cannot be believed. */
    boolean contradict(int chunk, BitSet wanted, Proof proof) {
        BitSet inRun = wanted.get(run.first(), run.end());
        if (all.stream().allMatch(snapshot -> snapshot.bad().isEmpty())) {
            return contradicted(chunk, all, 0, run.count(), proof).intersects(inRun);
        }
        return inRun.stream()
                .anyMatch(i -> !contradicted(chunk, goodAt(i), i, 1, proof).isEmpty());
    }

    private BitSet contradicted(int chunk, List<ChunkSnapshot> good, int from, int count, Proof proof) {
        byte[][] bases = bases(good, good.getLast(), from, count);
        BitSet spoilt = SpareChunkCheck.visiblySpoilt(Arrays.copyOf(bases, code.k()));
        BitSet blocks = new BitSet();
        if (good.size() > code.k()) {
            SpareChunkCheck.differing(code, good, bases).values().forEach(blocks::or);
        } else if (proof == Proof.DISPUTED) {
            blocks.set(0, count);
        } else {
            blocks.or(spoilt);
        }
        // Data is believed over parity, unless the data looks spoilt itself, or new parity made from it would hide a
        // dispute.
        boolean fromData = !isParity(good.get(code.k() - 1));
        if (fromData && (chunk < code.k() || proof == Proof.UNPROVEN)) {
            blocks.and(spoilt);
        }
        return blocks;
    }

    private byte[] solve(int chunk, List<ChunkSnapshot> good, int from, int count) {

        List<ChunkSnapshot> sources = good.subList(0, code.k());
        byte[][] bases = bases(sources, good.getLast(), from, count);
        byte[][] solved = {new byte[count * Blocks.BYTES]};
        ReedSolomon.of(code.k(), code.m())
                .decode(
                        sources.stream().mapToInt(ChunkSnapshot::chunk).toArray(),
                        bases,
                        new int[] {chunk},
                        solved,
                        solved[0].length);
        return solved[0];
    }

    private byte[][] bases(List<ChunkSnapshot> sources, ChunkSnapshot parity, int from, int count) {
        return sources.stream().map(source -> base(source, parity, from, count)).toArray(byte[][]::new);
    }

    /** A holder's blocks as parity encodes them: a data holder's get their originals back from a parity holder. */
    private byte[] base(ChunkSnapshot source, ChunkSnapshot parity, int from, int count) {
        Map<Integer, byte[]> originals =
                isParity(source) ? Map.of() : parity.originals().get(source.chunk());
        if (!isParity(parity)) {
            Progress progress = source.progress().get(source.chunk());
            if (progress.absorbed() != progress.merged()) {
                throw Fault.STALE.because("Parity cannot be encoded from a lane that is not merged.");
            }
        }
        if (count == run.count() && originals.isEmpty()) {
            return source.bytes();
        }
        byte[] bytes = Arrays.copyOfRange(source.bytes(), from * Blocks.BYTES, (from + count) * Blocks.BYTES);
        originals.forEach((block, original) -> Blocks.lay(
                new Patch(block * Blocks.BYTES, Blocks.BYTES, original), bytes, (run.first() + from) * Blocks.BYTES));
        return bytes;
    }

    private List<ChunkSnapshot> goodAt(int index) {
        return all.stream().filter(snapshot -> !snapshot.bad().get(index)).toList();
    }

    private boolean isParity(ChunkSnapshot snapshot) {
        return snapshot.chunk() >= code.k();
    }

    private boolean isMember(ChunkSnapshot snapshot, int lane) {
        return snapshot.chunk() == lane || isParity(snapshot);
    }
}
