package org.curfs.cli.replay;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import org.curfs.cli.console.Progress;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.trace.TraceEvent;
import org.curfs.cli.trace.TraceReader;

/**
 * Replays the calls of a recorded I/O trace in a directory, one at a time and as fast as they go. It touches only what
 * it has made itself: where one of the trace's names is taken, by a link too, it works in a new subdirectory. And it
 * follows no link on any path.
 */
public final class Replay implements Closeable {
    private static final int MAX_OPEN_FILES = 256;
    private static final int BUFFER_BYTES = 1 << 20;

    /**
     * The counts of a finished replay, and how long it took.
     *
     * @param skipped calls that did not fit the files as the trace had left them, since it misses some calls
     */
    public record Result(
            long reads, long readBytes, long writes, long writtenBytes, long others, long skipped, double seconds) {}

    /** A call does not fit the files. */
    private static final class Misfit extends IOException {
        private static final long serialVersionUID = 1;

        Misfit(Path path) {
            super(path + " is not what the trace takes it for");
        }
    }

    private final Path root;
    private final boolean syncWrites;
    private final LinkedHashMap<String, FileChannel> open = new LinkedHashMap<>(16, 0.75f, true);
    private final ByteBuffer noise = ByteBuffer.allocateDirect(2 * BUFFER_BYTES);
    private final ByteBuffer sink = ByteBuffer.allocateDirect(BUFFER_BYTES);
    private final SplittableRandom random = new SplittableRandom(1);
    private long reads;
    private long readBytes;
    private long writes;
    private long writtenBytes;
    private long others;
    private long skipped;

    public Replay(Path directory, Prehistory history, boolean syncWrites) throws IOException {
        boolean taken =
                history.topNames.stream().anyMatch(name -> Files.exists(directory.resolve(name), NOFOLLOW_LINKS));
        this.root = taken ? Files.createTempDirectory(directory, "replay-") : directory;
        this.syncWrites = syncWrites;
        while (noise.hasRemaining()) {
            noise.putLong(random.nextLong());
        }
    }

    public Path root() {
        return root;
    }

    public void prepare(Prehistory history) throws IOException {
        for (String directory : history.directories) {
            makeDirectory(locate(directory));
        }
        long totalBytes = history.files.values().stream()
                .flatMap(ranges -> ranges.endsByStart().entrySet().stream())
                .mapToLong(range -> range.getValue() - range.getKey())
                .sum();
        long doneBytes = 0;
        for (Map.Entry<String, Ranges> file : history.files.entrySet()) {
            FileChannel channel = channel(file.getKey());
            for (Map.Entry<Long, Long> range : file.getValue().endsByStart().entrySet()) {
                write(channel, range.getKey(), range.getValue());
                doneBytes += range.getValue() - range.getKey();
                Terminal.progress(new Progress("Making the trace's files", "", doneBytes, totalBytes));
            }
            if (!file.getValue().endsByStart().isEmpty()) {
                channel.force(false);
            }
        }
        close();
    }

    public Result run(Path trace) throws IOException {
        long startNanos = System.nanoTime();
        try (TraceReader reader = TraceReader.open(trace, "Replaying")) {
            for (TraceEvent event = reader.next(); event != null; event = reader.next()) {
                try {
                    call(event);
                } catch (Misfit | DirectoryNotEmptyException e) {
                    skipped++;
                }
            }
        }
        for (FileChannel channel : open.values()) {
            channel.force(false);
        }
        close();
        return new Result(
                reads, readBytes, writes, writtenBytes, others, skipped, (System.nanoTime() - startNanos) / 1e9);
    }

    private void call(TraceEvent event) throws IOException {
        switch (event) {
            case TraceEvent.Describe _ -> {
                return;
            }
            case TraceEvent.Transfer transfer -> {
                transfer(transfer);
                return;
            }
            case TraceEvent.Sync _ -> channel(event.path()).force(false);
            case TraceEvent.Create create -> {
                if (create.directory()) {
                    makeDirectory(locate(event.path()));
                } else {
                    channel(event.path());
                }
            }
            case TraceEvent.Remove _ -> {
                closeFile(event.path());
                Path path = locate(event.path());
                if (!Files.deleteIfExists(path)) {
                    throw new Misfit(path);
                }
            }
            case TraceEvent.Rename rename -> rename(rename);
        }
        others++;
    }

    private void transfer(TraceEvent.Transfer transfer) throws IOException {
        FileChannel channel = channel(transfer.path());
        long end = transfer.offset() + transfer.length();
        if (transfer.write()) {
            write(channel, transfer.offset(), end);
            if (syncWrites) {
                channel.force(false);
            }
            writes++;
            writtenBytes += transfer.length();
            return;
        }
        long offset = transfer.offset();
        while (offset < end
                && channel.read(sink.clear().limit((int) Math.min(BUFFER_BYTES, end - offset)), offset) > 0) {
            offset += sink.position();
        }
        reads++;
        readBytes += offset - transfer.offset();
    }

    private void write(FileChannel channel, long start, long end) throws IOException {
        long offset = start;
        while (offset < end) {
            int length = (int) Math.min(BUFFER_BYTES, end - offset);
            offset += channel.write(noise.slice(random.nextInt(BUFFER_BYTES), length), offset);
        }
    }

    private void rename(TraceEvent.Rename rename) throws IOException {
        Path from = locate(rename.path());
        Path to = locate(rename.newPath());
        boolean directory = Files.isDirectory(from, NOFOLLOW_LINKS);
        boolean blocked = directory
                ? to.startsWith(from) || Files.exists(to, NOFOLLOW_LINKS)
                : Files.isDirectory(to, NOFOLLOW_LINKS);
        if (blocked || !Files.exists(from, NOFOLLOW_LINKS)) {
            throw new Misfit(from);
        }
        if (directory) {
            close();
        }
        closeFile(rename.path());
        closeFile(rename.newPath());
        Files.move(from, to, StandardCopyOption.ATOMIC_MOVE);
    }

    private FileChannel channel(String name) throws IOException {
        FileChannel channel = open.get(name);
        if (channel == null) {
            Path path = locate(name);
            if (Files.isDirectory(path, NOFOLLOW_LINKS)) {
                throw new Misfit(path);
            }
            channel = FileChannel.open(path, CREATE, READ, WRITE, NOFOLLOW_LINKS);
            open.put(name, channel);
            if (open.size() > MAX_OPEN_FILES) {
                closeFile(open.sequencedKeySet().getFirst());
            }
        }
        return channel;
    }

    /** Where a trace's path is, with the directories above it made. */
    private Path locate(String name) throws IOException {
        Path path = root;
        for (Path component : Path.of(name)) {
            if (!path.equals(root)) {
                makeDirectory(path);
            }
            path = path.resolve(component);
        }
        return path;
    }

    private static void makeDirectory(Path path) throws IOException {
        if (!Files.isDirectory(path, NOFOLLOW_LINKS)) {
            if (Files.exists(path, NOFOLLOW_LINKS)) {
                throw new Misfit(path);
            }
            Files.createDirectory(path);
        }
    }

    private void closeFile(String name) throws IOException {
        FileChannel channel = open.remove(name);
        if (channel != null) {
            channel.close();
        }
    }

    @Override
    public void close() throws IOException {
        for (String name : List.copyOf(open.keySet())) {
            closeFile(name);
        }
    }
}
