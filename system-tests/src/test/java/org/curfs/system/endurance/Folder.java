package org.curfs.system.endurance;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.DSYNC;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;

/** A directory in a mount that one thread changes, and all that it must hold. Reads bypass the page cache. */
final class Folder {
    static final int BLOCK_BYTES = 4096;

    /** How a write is acknowledged. But for {@code CLOSE}, the file stays open. */
    enum By {
        FSYNC(CREATE, WRITE),
        O_DSYNC(CREATE, WRITE, DSYNC),
        O_DIRECT(CREATE, WRITE, DSYNC, direct()),
        CLOSE(CREATE, WRITE);

        private final List<OpenOption> options;

        By(OpenOption... options) {
            this.options = List.of(options);
        }
    }

    private record Open(String name, By by, FileChannel channel) {}

    private record Rename(String from, String to) {}

    private final Path path;
    private final boolean closeCounts;
    private final Map<String, ExpectedBytes> files = new TreeMap<>();
    private final ByteBuffer buffer =
            ByteBuffer.allocateDirect((1 << 20) + BLOCK_BYTES).alignedSlice(BLOCK_BYTES);
    private Open open;
    private Rename renaming;

    /** @param closeCounts whether {@code close} is an acknowledgement, as it is unless the power may be cut */
    Folder(Path path, boolean closeCounts) throws IOException {
        this.path = Files.createDirectory(path);
        this.closeCounts = closeCounts;
        syncNames();
    }

    Path path() {
        return path;
    }

    List<String> names() {
        return List.copyOf(files.keySet());
    }

    int size(String name) {
        return files.containsKey(name) ? files.get(name).size() : 0;
    }

    /** Makes the file if it must. */
    void write(String name, int offset, byte[] bytes, By by) throws IOException {
        FileChannel channel = writeOnly(name, offset, bytes, by);
        switch (by) {
            case FSYNC -> channel.force(false);
            case CLOSE -> closeFile();
            case O_DSYNC, O_DIRECT -> {}
        }
        if (by != By.CLOSE || closeCounts) {
            files.get(name).acknowledge();
        }
    }

    /** Neither syncs nor closes, and takes the write as acknowledged once a time has passed. */
    void writeAndWait(String name, int offset, byte[] bytes, Duration time) throws IOException, InterruptedException {
        writeOnly(name, offset, bytes, By.CLOSE);
        Thread.sleep(time);
        files.get(name).acknowledge();
    }

    void truncate(String name, int size) throws IOException {
        files.get(name).resize(size);
        try (RandomAccessFile file = new RandomAccessFile(path.resolve(name).toFile(), "rw")) {
            file.setLength(size);
            file.getFD().sync();
            files.get(name).acknowledge();
        }
    }

    /** Of a file that has been synced. */
    void rename(String from, String to) throws IOException {
        closeFile();
        renaming = new Rename(from, to);
        Files.move(path.resolve(from), path.resolve(to), StandardCopyOption.ATOMIC_MOVE);
        syncNames();
        files.put(to, files.remove(from));
        renaming = null;
    }

    void delete(String name) throws IOException {
        closeFile();
        files.get(name).remove();
        Files.delete(path.resolve(name));
        syncNames();
        files.remove(name);
    }

    /** Checks the block that holds an offset. */
    void verifyBlock(String name, int offset) throws IOException {
        int start = offset - offset % BLOCK_BYTES;
        int length = Math.min(BLOCK_BYTES, size(name) - start);
        assertThat(read(name, start, length))
                .as("the block at %d of %s", start, path.resolve(name))
                .isEqualTo(files.get(name).range(start, length));
    }

    /** Checks every name and byte, and gives the number of bytes. */
    long verify() throws IOException {
        assertThat(list()).as("the names in %s", path).isEqualTo(names());
        for (String name : names()) {
            files.get(name).require(read(name), path.resolve(name));
        }
        return names().stream().mapToLong(this::size).sum();
    }

    /** The same after a crash, which may have undone all or part of what was not acknowledged. */
    void settle() throws IOException {
        List<String> found = list();
        if (renaming != null && !found.contains(renaming.from())) {
            files.put(renaming.to(), files.remove(renaming.from()));
        }
        renaming = null;
        files.entrySet().removeIf(file -> file.getValue().mayBeAbsent() && !found.contains(file.getKey()));
        assertThat(found).as("the names in %s", path).isEqualTo(names());
        for (String name : found) {
            files.get(name).settle(read(name), path.resolve(name));
        }
    }

    void closeFile() throws IOException {
        Open closing = open;
        open = null;
        if (closing != null) {
            closing.channel().close();
        }
    }

    private FileChannel writeOnly(String name, int offset, byte[] bytes, By by) throws IOException {
        files.computeIfAbsent(name, _ -> new ExpectedBytes()).write(offset, bytes);
        if (open == null || !open.name().equals(name) || open.by() != by) {
            closeFile();
            open = new Open(name, by, FileChannel.open(path.resolve(name), Set.copyOf(by.options)));
        }
        for (int done = 0; done < bytes.length; ) {
            buffer.clear().put(bytes, done, Math.min(buffer.capacity(), bytes.length - done));
            done += open.channel().write(buffer.flip(), offset + done);
        }
        return open.channel();
    }

    private byte[] read(String name) throws IOException {
        return read(name, 0, Math.toIntExact(Files.size(path.resolve(name))));
    }

    private byte[] read(String name, int offset, int length) throws IOException {
        byte[] bytes = new byte[length];
        try (FileChannel channel = FileChannel.open(path.resolve(name), READ, direct())) {
            for (int done = 0; done < length; done += buffer.capacity()) {
                int wanted = Math.min(buffer.capacity(), length - done);
                buffer.clear().limit(Math.ceilDiv(wanted, BLOCK_BYTES) * BLOCK_BYTES);
                assertThat(channel.read(buffer, offset + done))
                        .as("a read of %s", path.resolve(name))
                        .isEqualTo(wanted);
                buffer.get(0, bytes, done, wanted);
            }
        }
        return bytes;
    }

    private List<String> list() throws IOException {
        try (Stream<Path> entries = Files.list(path)) {
            return entries.map(entry -> entry.getFileName().toString()).sorted().toList();
        }
    }

    /** Naming its class in the source draws a warning that cannot be suppressed. */
    private static OpenOption direct() {
        try {
            return (OpenOption) Class.forName("com.sun.nio.file.ExtendedOpenOption")
                    .getField("DIRECT")
                    .get(null);
        } catch (ReflectiveOperationException e) {
            throw new AssertionError(e);
        }
    }

    private void syncNames() throws IOException {
        try (FileChannel directory = FileChannel.open(path)) {
            directory.force(true);
        }
    }
}
