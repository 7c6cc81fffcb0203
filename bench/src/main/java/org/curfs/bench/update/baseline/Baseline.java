package org.curfs.bench.update.baseline;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.curfs.disk.Disk;
import org.curfs.disk.RingLog;
import org.curfs.protocol.Done;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.Futures;

/**
 * Stripes that are updated by one of the paper's methods. An update is logged on its data holder and all parity
 * holders before it is acknowledged, and changes no chunk until all its records are durable. After a power cut, an
 * update counts if all members that are left have it.
 *
 * <p>Methods belong on the event loop. The caller keeps a write apart from other requests for its blocks.
 */
public final class Baseline {
    private final Shape shape;
    private final Map<Integer, BaselineNode> nodes;

    private Baseline(Shape shape, Map<Integer, BaselineNode> nodes) {
        this.shape = shape;
        this.nodes = nodes;
    }

    /** Blocking. */
    public static void format(List<? extends Disk> disks, long logBytes, RandomGenerator random) throws IOException {
        for (Disk disk : disks) {
            BaselineNode.format(disk, logBytes, random);
        }
    }

    /**
     * Blocks to replay the logs. With all disks there, the result takes writes; otherwise it only reads and recovers.
     *
     * @param disks by their place in the list that was formatted
     */
    public static CompletableFuture<Baseline> open(Shape shape, Map<Integer, ? extends Disk> disks, Environment env)
            throws IOException {
        Map<Integer, BaselineNode> nodes = new TreeMap<>();
        for (Map.Entry<Integer, ? extends Disk> disk : disks.entrySet()) {
            nodes.put(disk.getKey(), new BaselineNode(shape, disk.getKey(), disk.getValue(), env.loop()));
        }
        Baseline baseline = new Baseline(shape, nodes);
        nodes.values().iterator().next().chunks.keySet().forEach(baseline::dropPartialUpdates);
        return env.onLoop(() ->
                (nodes.size() == shape.code().width() ? baseline.resume() : Futures.done()).thenApply(_ -> baseline));
    }

    private void dropPartialUpdates(int stripe) {
        for (int lane : IntStream.range(0, shape.k()).toArray()) {
            List<Chunk> members = shape.members(lane).stream()
                    .filter(chunk -> isPresent(stripe, chunk))
                    .map(chunk -> node(stripe, chunk).chunk(stripe))
                    .toList();
            long common = members.stream()
                    .mapToLong(chunk -> chunk.lastSerial(lane))
                    .min()
                    .orElseThrow();
            members.forEach(chunk -> chunk.entries.removeIf(entry -> entry.lane() == lane && entry.serial() > common));
        }
    }

    /** Sends the originals that are due, and empties the logs, so that dropped updates cannot come back. */
    private CompletableFuture<Done> resume() {
        List<CompletableFuture<?>> shipped = new ArrayList<>();
        for (BaselineNode holder : nodes.values()) {
            for (Chunk chunk : holder.chunks.values()) {
                for (Entry due : chunk.awaitingOriginals()) {
                    shipped.add(node(due.stripe(), due.lane())
                            .readData(due.stripe(), due.blocks(), due.serial() - 1)
                            .thenCompose(old -> holder.appendDurably(
                                    Entry.Kind.ORIGINAL,
                                    due.update(),
                                    due.blocks().offset(),
                                    old)));
                }
            }
        }
        CompletableFuture<Done> all = Futures.all(shipped);
        chunks().forEach(chunk -> Collections.fill(chunk.finished, all));
        return all.thenCompose(_ -> merge());
    }

    /** Encodes and stores a new stripe, past the logs. */
    public CompletableFuture<Done> put(int stripe, byte[][] data) {
        byte[][] parity = new byte[shape.code().m()][shape.chunkBytes()];
        shape.codec().encode(data, parity, shape.chunkBytes());
        return Futures.all(IntStream.range(0, shape.code().width())
                .mapToObj(i -> node(stripe, i).put(stripe, i < shape.k() ? data[i] : parity[i - shape.k()]))
                .toList());
    }

    public CompletableFuture<byte[]> read(int stripe, int lane, int offset, int length) {
        if (!isPresent(stripe, lane)) {
            return recover(stripe, List.of(lane))
                    .thenApply(chunks -> shape.wholeChunk().cut(chunks.getFirst(), offset, length));
        }
        Span span = Span.touching(offset, length);
        return node(stripe, lane)
                .readData(stripe, span, Long.MAX_VALUE)
                .thenApply(bytes -> bytes.length == length ? bytes : span.cut(bytes, offset, length));
    }

    /** Ends when the bytes would survive a power cut and the loss of any m disks. */
    public CompletableFuture<Done> writeDurably(int stripe, int lane, int offset, byte[] bytes) {
        List<BaselineNode> members =
                shape.members(lane).stream().map(chunk -> node(stripe, chunk)).toList();
        long room =
                2L * (Span.touching(offset, bytes.length).length() + RingLog.MAX_OVERHEAD_BYTES + Entry.PREFIX_BYTES);
        for (BaselineNode member : members) {
            if (!member.merger.hasRoom(room)) {
                return member.merger.relief().thenCompose(_ -> writeDurably(stripe, lane, offset, bytes));
            }
        }
        return new Writing(members, stripe, lane, offset, bytes, room).start();
    }

    /** Decodes lost data chunks from k others, read in parallel, and merges nothing. Must follow {@link #rest}. */
    public CompletableFuture<List<byte[]>> recover(int stripe, List<Integer> lostLanes) {
        int[] left = IntStream.range(0, shape.code().width())
                .filter(chunk -> isPresent(stripe, chunk) && !lostLanes.contains(chunk))
                .toArray();
        int[] sources = Arrays.copyOf(left, shape.k());
        // Parity can follow a lane only up to the first update whose original it lacks.
        long[] serials = new long[shape.k()];
        Arrays.fill(serials, Long.MAX_VALUE);
        for (int chunk : left) {
            for (Entry due : node(stripe, chunk).chunk(stripe).awaitingOriginals()) {
                serials[due.lane()] = Math.min(serials[due.lane()], due.serial() - 1);
            }
        }
        return Futures.collect(Arrays.stream(sources)
                        .mapToObj(chunk -> chunk < shape.k()
                                ? node(stripe, chunk).readData(stripe, shape.wholeChunk(), serials[chunk])
                                : node(stripe, chunk).readParity(stripe, serials))
                        .toList())
                .thenCompose(read -> {
                    int[] wanted = lostLanes.stream().mapToInt(lane -> lane).toArray();
                    byte[][] solved = new byte[wanted.length][shape.chunkBytes()];
                    shape.codec().decode(sources, read.toArray(byte[][]::new), wanted, solved, shape.chunkBytes());
                    BaselineNode parity = node(stripe, sources[shape.k() - 1]);
                    return Futures.collect(IntStream.range(0, wanted.length)
                            .mapToObj(i -> layLater(parity, stripe, wanted[i], serials[wanted[i]], solved[i]))
                            .toList());
                });
    }

    private CompletableFuture<byte[]> layLater(BaselineNode parity, int stripe, int lane, long serial, byte[] bytes) {
        List<Entry> later = parity.chunk(stripe).entries.stream()
                .filter(entry -> entry.isUpdate() && entry.lane() == lane && entry.serial() > serial)
                .toList();
        return parity.reads.submit(() -> parity.lay(later, bytes, shape.wholeChunk()));
    }

    /** Lets the work that writes left behind end. For PLR that takes the deltas to their reserved space. */
    public CompletableFuture<Done> rest() {
        return reach(shape.method() == Method.PLR ? Merger.Goal.ABSORBED : Merger.Goal.ROOM);
    }

    public CompletableFuture<Done> merge() {
        return reach(Merger.Goal.MERGED);
    }

    public long loggedBytes() {
        return nodes.values().stream().mapToLong(node -> node.log.usedBytes()).sum();
    }

    private CompletableFuture<Done> reach(Merger.Goal goal) {
        return Futures.all(chunks().flatMap(chunk -> chunk.finished.stream()).toList())
                .thenCompose(_ -> Futures.all(nodes.values().stream()
                        .map(node -> node.merger.reach(goal))
                        .toList()));
    }

    private Stream<Chunk> chunks() {
        return nodes.values().stream().flatMap(node -> node.chunks.values().stream());
    }

    private boolean isPresent(int stripe, int chunk) {
        return nodes.containsKey(shape.nodeOf(stripe, chunk));
    }

    private BaselineNode node(int stripe, int chunk) {
        return Objects.requireNonNull(nodes.get(shape.nodeOf(stripe, chunk)), "A disk of the baseline is lost.");
    }
}
