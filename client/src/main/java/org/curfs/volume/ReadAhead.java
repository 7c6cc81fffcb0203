package org.curfs.volume;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.loop.Futures;

/** Prefetches from files that are read sequentially, so that all their disks work at once. Its memory is bounded. */
final class ReadAhead {
    private static final int MAX_STREAMS = 8;
    private static final int MAX_WINDOWS = 6;

    /** A stream also holds the window that is being read, and the one before. */
    private static final int WINDOWS_BEHIND = 2;

    /** Reads a range of one file, which may end before it does. */
    interface Source {
        CompletableFuture<byte[]> read(long offset, int length);
    }

    private static final class Run {
        final NavigableMap<Long, CompletableFuture<byte[]>> windows = new TreeMap<>();
        long nextOffset;
        long bytes;
        boolean used;
    }

    private final int windowBytes;
    private final long totalWindows;
    private final LinkedHashMap<InodeId, Run> runs = new LinkedHashMap<>(16, 0.75f, true);

    ReadAhead(int cellBytes, long budgetBytes) {
        windowBytes = (budgetBytes >= 32L * 16 * cellBytes ? 16 : 4) * cellBytes;
        totalWindows = budgetBytes / windowBytes;
    }

    /** The range must lie within the file. */
    CompletableFuture<byte[]> read(InodeId inode, long offset, int length, long size, Source source) {
        if (size <= 2L * windowBytes) {
            return source.read(offset, length);
        }
        Run run = follow(inode, offset, length);
        long first = offset / windowBytes;
        long last = (offset + length - 1) / windowBytes;
        CompletableFuture<byte[]> result =
                run.windows.containsKey(first) && run.windows.containsKey(last) && last - first < 2
                        ? assemble(run.windows.subMap(first, true, last, true), offset, length)
                                .exceptionallyCompose(_ -> source.read(offset, length))
                        : source.read(offset, length);
        // The kernel's own read-ahead may ask a little out of order, so one window stays behind.
        run.windows.headMap(first - 1).clear();
        long ahead = run.bytes < windowBytes ? 0 : Math.min(windowsAhead(), run.bytes / windowBytes);
        for (long window = last + 1; window <= last + ahead && window * windowBytes < size; window++) {
            if (!run.windows.containsKey(window)) {
                run.windows.put(window, source.read(window * windowBytes, windowBytes));
            }
        }
        return result;
    }

    /** The streams share the memory equally. */
    private long windowsAhead() {
        long streams =
                runs.values().stream().filter(run -> run.bytes >= windowBytes).count();
        return Math.clamp(totalWindows / Math.max(1, streams) - WINDOWS_BEHIND, 0, MAX_WINDOWS);
    }

    /** Drops what was read ahead, because the file's bytes are changing. */
    void invalidate(InodeId inode) {
        runs.remove(inode);
    }

    /** Lets go of the files that nobody has read since the last call. */
    void tick() {
        runs.values().removeIf(run -> !run.used);
        runs.values().forEach(run -> run.used = false);
    }

    private Run follow(InodeId inode, long offset, int length) {
        Run run = runs.get(inode);
        if (run == null || (offset != run.nextOffset && !run.windows.containsKey(offset / windowBytes))) {
            run = new Run();
            runs.put(inode, run);
            if (runs.size() > MAX_STREAMS) {
                runs.pollFirstEntry();
            }
        } else {
            run.bytes += length;
        }
        run.nextOffset = offset + length;
        run.used = true;
        return run;
    }

    private CompletableFuture<byte[]> assemble(
            NavigableMap<Long, CompletableFuture<byte[]>> windows, long offset, int length) {
        int skip = (int) (offset - windows.firstKey() * windowBytes);
        return Futures.collect(List.copyOf(windows.values())).thenApply(parts -> {
            if (skip == 0 && parts.getFirst().length == length) {
                return parts.getFirst();
            }
            byte[] result = new byte[length];
            for (int i = 0; i < parts.size(); i++) {
                new Piece(i * windowBytes, parts.get(i)).layOver(result, skip);
            }
            return result;
        });
    }
}
