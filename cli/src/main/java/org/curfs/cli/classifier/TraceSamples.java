package org.curfs.cli.classifier;

import java.io.IOException;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.curfs.cli.trace.TraceEvent;
import org.curfs.cli.trace.TraceFormat;
import org.curfs.cli.trace.TraceReader;
import org.curfs.meta.label.FileType;
import org.curfs.meta.label.FileUse;
import org.curfs.meta.label.Sample;
import org.curfs.meta.label.Sampler;

/**
 * The training samples that the file classifier would collect if a pool served the calls of a recorded I/O trace.
 *
 * @param files how many files, or extents of a block trace, were read or written
 */
public record TraceSamples(TraceFormat format, long files, List<Sample> samples) {
    public static final long EXTENT_BYTES = 4 << 20;

    private static final int MAX_SAMPLES = 1_000_000;
    private static final int MAX_FILES = 1_000_000;

    /** A block trace has no files, so each extent of {@code extentBytes} stands for one. */
    public static TraceSamples read(Path trace, long windowSeconds, long extentBytes) throws IOException {
        try (TraceReader reader = TraceReader.openWithOptionalOffsets(trace, "Reading the trace")) {
            Feed feed = new Feed(new Sampler(windowSeconds, MAX_SAMPLES));
            long second = 0;
            for (TraceEvent event = reader.next(); event != null; event = reader.next()) {
                second = TimeUnit.MICROSECONDS.toSeconds(event.timeMicros());
                if (reader.format().isBlockLevel()) {
                    feed.addToExtent(event, second, extentBytes);
                } else {
                    feed.addToFile(event, second);
                }
            }
            // Windows that the trace cuts short have no label.
            feed.sampler.advance(second);
            return new TraceSamples(reader.format(), feed.used, feed.sampler.samples());
        }
    }

    private static final class Feed {
        private final Sampler sampler;
        private final LinkedHashMap<String, FileUse> files = new LinkedHashMap<>(16, 0.75f, true);
        private long used;

        Feed(Sampler sampler) {
            this.sampler = sampler;
        }

        void addToExtent(TraceEvent event, long second, long extentBytes) {
            if (event instanceof TraceEvent.Transfer transfer) {
                FileUse extent = file(event.path() + "@" + transfer.offset() / extentBytes, second);
                count(extent, transfer, second, transfer.offset() % extentBytes);
                extent.setOwner(event.path().hashCode() & 0xffff);
            }
        }

        void addToFile(TraceEvent event, long second) {
            switch (event) {
                case TraceEvent.Transfer transfer ->
                    count(file(event.path(), second), transfer, second, transfer.offset());
                case TraceEvent.Create create -> {
                    if (!create.directory()) {
                        file(event.path(), second);
                    }
                }
                case TraceEvent.Remove _ -> files.remove(event.path());
                case TraceEvent.Rename rename -> {
                    FileUse moved = files.remove(event.path());
                    files.remove(rename.newPath());
                    if (moved != null) {
                        moved.setType(typeOf(rename.newPath()));
                        files.put(rename.newPath(), moved);
                    }
                }
                case TraceEvent.Describe description -> {
                    FileUse file = file(event.path(), second);
                    file.setOwner(description.owner());
                    file.setSize(description.size());
                    if (!description.name().isEmpty()) {
                        file.setType(FileType.of(description.name()));
                    }
                }
                case TraceEvent.Sync _ -> {}
            }
        }

        private void count(FileUse file, TraceEvent.Transfer transfer, long second, long offset) {
            used += file.wasUsed() ? 0 : 1;
            sampler.add(file, second, transfer.write() ? 0 : 1, transfer.write() ? 1 : 0);
            // Only now: the access that opens a window must not show in that window's features.
            file.setSize(Math.max(file.size(), offset + transfer.length()));
        }

        private FileUse file(String path, long second) {
            FileUse file = files.get(path);
            if (file == null) {
                file = new FileUse(second);
                file.setType(typeOf(path));
                files.put(path, file);
                if (files.size() > MAX_FILES) {
                    files.pollFirstEntry();
                }
            }
            return file;
        }

        private static FileType typeOf(String path) {
            return FileType.of(path.substring(path.lastIndexOf('/') + 1));
        }
    }
}
