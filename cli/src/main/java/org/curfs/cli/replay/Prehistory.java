package org.curfs.cli.replay;

import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeSet;
import org.curfs.cli.trace.TraceEvent;
import org.curfs.cli.trace.TraceReader;

/**
 * The files and directories that must exist before an I/O trace is replayed: those that the trace uses without creating
 * them.
 */
public final class Prehistory {
    private static final int BLOCK_BYTES = 4096;

    /** Files by their first path, with the ranges that held data. */
    final Map<String, Ranges> files = new LinkedHashMap<>();

    final Set<String> directories = new LinkedHashSet<>();
    final Set<String> topNames = new HashSet<>();

    private final NavigableSet<String> seen = new TreeSet<>();
    private final Map<String, Ranges> oldFilesByPathNow = new HashMap<>();
    private final Map<String, String> origins = new HashMap<>();
    private long transfers;

    private Prehistory() {}

    /** Reads the whole trace, so that a bad line is found before anything is written. */
    public static Prehistory of(Path trace) throws IOException {
        Prehistory history = new Prehistory();
        try (TraceReader reader = TraceReader.open(trace, "Reading the trace")) {
            for (TraceEvent event = reader.next(); event != null; event = reader.next()) {
                history.add(event, reader.format().isBlockLevel());
            }
        }
        history.files.keySet().removeIf(history::hasChildren);
        return history;
    }

    public long transfers() {
        return transfers;
    }

    private void add(TraceEvent event, boolean blockLevel) {
        String path = origin(event.path());
        switch (event) {
            case TraceEvent.Transfer transfer -> {
                transfers++;
                needFile(path);
                Ranges old = oldFilesByPathNow.get(path);
                // Every write to a volume is an overwrite. Of a file, only a read shows that there was data.
                if (old != null && transfer.length() > 0 && (blockLevel || !transfer.write())) {
                    old.add(transfer.offset() / BLOCK_BYTES * BLOCK_BYTES, transfer.offset() + transfer.length());
                }
            }
            case TraceEvent.Create _ -> see(path);
            case TraceEvent.Remove remove -> {
                if (!remove.directory()) {
                    needFile(path);
                } else if (see(path)) {
                    directories.add(path);
                }
                oldFilesByPathNow.remove(path);
            }
            case TraceEvent.Rename rename -> {
                needFile(path);
                String newPath = origin(rename.newPath());
                see(newPath);
                origins.put(rename.newPath(), path);
                Ranges moved = oldFilesByPathNow.remove(path);
                oldFilesByPathNow.compute(newPath, (_, _) -> moved);
            }
            case TraceEvent.Sync _ -> needFile(path);
            case TraceEvent.Describe _ -> {}
        }
    }

    /** The path as it was before any directory above it was renamed. */
    private String origin(String path) {
        for (int slash = path.lastIndexOf('/'); slash > 0; slash = path.lastIndexOf('/', slash - 1)) {
            String directory = origins.get(path.substring(0, slash));
            if (directory != null) {
                return directory + path.substring(slash);
            }
        }
        return path;
    }

    private void needFile(String path) {
        if (see(path)) {
            Ranges ranges = new Ranges();
            files.put(path, ranges);
            oldFilesByPathNow.put(path, ranges);
        }
    }

    private boolean see(String path) {
        int slash = path.indexOf('/');
        topNames.add(slash < 0 ? path : path.substring(0, slash));
        return seen.add(path);
    }

    private boolean hasChildren(String path) {
        String next = seen.ceiling(path + "/");
        return next != null && next.startsWith(path + "/");
    }
}
