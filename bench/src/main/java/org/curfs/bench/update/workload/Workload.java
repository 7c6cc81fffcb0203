package org.curfs.bench.update.workload;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import org.curfs.protocol.Code;
import org.curfs.protocol.Geometry;

/** Files that exist before a replay, and the requests on them in order. */
public record Workload(String name, List<DataFile> files, List<Request> requests) {
    public static final Code CODE = new Code(6, 3);
    public static final Geometry GEOMETRY = Geometry.STANDARD;

    /** One cell of each data chunk. A sparse file has whole rows, or parity alone would take several times its data. */
    public static final int ROW_BYTES = CODE.k() * GEOMETRY.cellBytes();

    /** @param rows those that hold data; the others are holes that no request touches */
    public record DataFile(String name, long size, BitSet rows) {}

    /** @param file its place in the list of files */
    public record Request(int file, boolean write, long offset, int length) {}

    /** A read of each row that holds data. */
    public List<Request> rows() {
        List<Request> rows = new ArrayList<>();
        for (int file = 0; file < files.size(); file++) {
            for (int row : files.get(file).rows().stream().toArray()) {
                long offset = (long) row * ROW_BYTES;
                rows.add(new Request(file, false, offset, (int)
                        Math.min(ROW_BYTES, files.get(file).size() - offset)));
            }
        }
        return rows;
    }

    public long dataBytes() {
        return rows().stream().mapToLong(Request::length).sum();
    }

    public long requestedBytes() {
        return requests.stream().mapToLong(Request::length).sum();
    }
}
