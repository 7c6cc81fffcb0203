package org.curfs.bench.update;

import static org.curfs.protocol.Geometry.BLOCK_BYTES;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import org.curfs.bench.update.baseline.Baseline;
import org.curfs.bench.update.baseline.Method;
import org.curfs.bench.update.baseline.Shape;
import org.curfs.bench.update.workload.Contents;
import org.curfs.bench.update.workload.Workload;
import org.curfs.disk.Disk;
import org.curfs.protocol.Done;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.Futures;

/**
 * Lays files out on a baseline as CURFS does: in cells and regions, the small ones packed. Its metadata costs nothing.
 */
final class BaselineStore implements Store {
    static final int CHUNK_BYTES = Workload.GEOMETRY.chunkBlocks(Workload.CODE) * BLOCK_BYTES;

    private static final int CELL_BYTES = Workload.GEOMETRY.cellBytes();
    private static final int REGION_BYTES = Workload.GEOMETRY.regionBytes();
    private static final int PACKED_BYTES = 4 * CELL_BYTES;
    private static final long LOG_BYTES = 128 << 20;

    private record Region(int file, long index) {}

    private record Place(int stripe, int offset) {}

    /** The part of a request that lies in one cell, {@code skipped} bytes from its start. */
    private record Cell(int stripe, int lane, int offset, int length, int skipped) {}

    private final Baseline baseline;
    private final Map<Region, Place> places = new HashMap<>();
    private int stripes;
    private Place nextSlot = new Place(0, REGION_BYTES);

    private BaselineStore(Baseline baseline) {
        this.baseline = baseline;
    }

    /** Blocking. */
    static CompletableFuture<Store> create(Method method, List<Disk> disks, Environment env) throws IOException {
        Baseline.format(disks, LOG_BYTES, env.random());
        Map<Integer, Disk> numbered = new TreeMap<>();
        disks.forEach(disk -> numbered.put(numbered.size(), disk));
        return Baseline.open(new Shape(method, Workload.CODE, CHUNK_BYTES), numbered, env)
                .thenApply(BaselineStore::new);
    }

    @Override
    public CompletableFuture<Done> load(Workload workload, Contents contents) {
        Map<Integer, List<Workload.Request>> rowsOfStripes = new TreeMap<>();
        for (Workload.Request row : workload.rows()) {
            Place place = places.computeIfAbsent(
                    new Region(row.file(), row.offset() / REGION_BYTES),
                    _ -> allocate(workload.files().get(row.file()).size()));
            rowsOfStripes
                    .computeIfAbsent(place.stripe(), _ -> new ArrayList<>())
                    .add(row);
        }
        return Futures.forEach(rowsOfStripes.entrySet(), 2, stripe -> {
            byte[][] data = new byte[Workload.CODE.k()][CHUNK_BYTES];
            for (Workload.Request row : stripe.getValue()) {
                byte[] bytes = contents.expected(row);
                for (Cell cell : cells(row.file(), row.offset(), row.length())) {
                    System.arraycopy(bytes, cell.skipped(), data[cell.lane()], cell.offset(), cell.length());
                }
            }
            return baseline.put(stripe.getKey(), data);
        });
    }

    private Place allocate(long fileBytes) {
        if (fileBytes > PACKED_BYTES) {
            return new Place(stripes++, 0);
        }
        Place slot = nextSlot.offset() + fileBytes > REGION_BYTES ? new Place(stripes++, 0) : nextSlot;
        nextSlot = new Place(slot.stripe(), slot.offset() + (int) fileBytes);
        return slot;
    }

    @Override
    public CompletableFuture<byte[]> read(int file, long offset, int length) {
        byte[] result = new byte[length];
        return Futures.all(cells(file, offset, length).stream()
                        .map(cell -> baseline.read(cell.stripe(), cell.lane(), cell.offset(), cell.length())
                                .thenAccept(bytes -> System.arraycopy(bytes, 0, result, cell.skipped(), bytes.length)))
                        .toList())
                .thenApply(_ -> result);
    }

    @Override
    public CompletableFuture<Done> writeDurably(int file, long offset, byte[] bytes) {
        return Futures.all(cells(file, offset, bytes.length).stream()
                .map(cell -> baseline.writeDurably(
                        cell.stripe(),
                        cell.lane(),
                        cell.offset(),
                        Arrays.copyOfRange(bytes, cell.skipped(), cell.skipped() + cell.length())))
                .toList());
    }

    @Override
    public CompletableFuture<Done> rest() {
        return baseline.rest();
    }

    @Override
    public CompletableFuture<List<byte[]>> chunks(int file, long offset, int count, boolean lost) {
        Place place = place(file, offset);
        List<Integer> lanes = Store.lanes(place.offset(), count);
        return lost
                ? baseline.recover(place.stripe(), lanes)
                : Futures.collect(lanes.stream()
                        .map(lane -> baseline.read(place.stripe(), lane, 0, CHUNK_BYTES))
                        .toList());
    }

    @Override
    public CompletableFuture<Long> loggedBytes() {
        return CompletableFuture.completedFuture(baseline.loggedBytes());
    }

    @Override
    public CompletableFuture<Done> merge() {
        return baseline.merge();
    }

    @Override
    public CompletableFuture<Done> stop() {
        return baseline.rest();
    }

    private Place place(int file, long offset) {
        Place start = Objects.requireNonNull(places.get(new Region(file, offset / REGION_BYTES)));
        return new Place(start.stripe(), start.offset() + (int) (offset % REGION_BYTES));
    }

    private List<Cell> cells(int file, long offset, int length) {
        List<Cell> cells = new ArrayList<>();
        for (int done = 0; done < length; done += cells.getLast().length()) {
            Place place = place(file, offset + done);
            int within = place.offset() % CELL_BYTES;
            cells.add(new Cell(
                    place.stripe(),
                    place.offset() / CELL_BYTES % Workload.CODE.k(),
                    place.offset() / Workload.ROW_BYTES * CELL_BYTES + within,
                    Math.min(length - done, CELL_BYTES - within),
                    done));
        }
        return cells;
    }
}
