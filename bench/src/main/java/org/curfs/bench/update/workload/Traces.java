package org.curfs.bench.update.workload;

import static org.curfs.protocol.Geometry.BLOCK_BYTES;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.curfs.cli.trace.TraceEvent;
import org.curfs.cli.trace.TraceReader;

/** Makes workloads of traces. */
public final class Traces {
    private static final int MAX_REQUEST_BYTES = 1 << 20;
    private static final long MAX_FILE_BYTES = 1L << 42;
    private static final long MAX_DATA_BYTES = 1L << 30;

    private Traces() {}

    /**
     * The first reads and writes of a trace, on files that hold every row that those touch. Other calls are left out.
     */
    public static Workload read(Path trace, int maxRequests) throws IOException {
        Map<String, Integer> numbers = new HashMap<>();
        List<Workload.DataFile> files = new ArrayList<>();
        List<Workload.Request> requests = new ArrayList<>();
        try (TraceReader reader = TraceReader.open(trace)) {
            for (TraceEvent event = reader.next();
                    event != null && requests.size() < maxRequests;
                    event = reader.next()) {
                if (event instanceof TraceEvent.Transfer(var _, String path, boolean write, long offset, int length)
                        && length > 0) {
                    if (length > MAX_REQUEST_BYTES || offset > MAX_FILE_BYTES) {
                        throw new IOException(
                                trace + " has a request above 1 MiB or beyond 4 TiB; leave that row out.");
                    }
                    int file = numbers.computeIfAbsent(path, _ -> files.size());
                    if (file == files.size()) {
                        files.add(new Workload.DataFile(file + extensionOf(path), 0, new BitSet()));
                    }
                    files.set(file, covering(files.get(file), offset, length));
                    requests.add(new Workload.Request(file, write, offset, length));
                }
            }
        }
        Workload workload =
                new Workload(trace.getFileName().toString().replaceFirst("(?<=.)\\..*", ""), files, requests);
        if (requests.isEmpty()) {
            throw new IOException(trace + " has no reads or writes; give another trace.");
        }
        if (workload.dataBytes() > MAX_DATA_BYTES) {
            throw new IOException(
                    trace + " touches more than 1 GiB, and the data is kept in memory; lower --requests.");
        }
        return workload;
    }

    private static Workload.DataFile covering(Workload.DataFile file, long offset, int length) {
        long end = Math.ceilDiv(offset + length, BLOCK_BYTES) * BLOCK_BYTES;
        file.rows().set((int) (offset / Workload.ROW_BYTES), (int) Math.ceilDiv(end, Workload.ROW_BYTES));
        return new Workload.DataFile(file.name(), Math.max(file.size(), end), file.rows());
    }

    /** The classifier tells a file's type by it. */
    private static String extensionOf(String path) {
        String extension = path.substring(Math.max(0, path.lastIndexOf('.')));
        return extension.matches("\\.[\\w-]{1,20}") ? extension : "";
    }
}
