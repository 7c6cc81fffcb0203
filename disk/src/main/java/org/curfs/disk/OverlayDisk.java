package org.curfs.disk;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicReference;
import org.curfs.common.Internal;
import org.jspecify.annotations.Nullable;

/**
 * A copy-on-write view of a real disk, which accepts writes but never changes the disk. What is written goes to a
 * temporary file, and memory holds just the index of those pages. Closing it forgets the changes.
 */
public final class OverlayDisk implements Disk, AutoCloseable {
    private final LocalDisk real;
    private final Path top;
    private final SpillFile spill = new SpillFile();

    /** The files that are open or changed. */
    private final NavigableMap<String, OverlayContent> files = new TreeMap<>();

    private final NavigableSet<String> directories = new TreeSet<>();

    /** The names that the real disk has, or may have, and this one does not. */
    private final Set<String> deleted = new HashSet<>();

    private final AtomicReference<@Nullable IOException> failure = new AtomicReference<>();
    private volatile boolean showsRealSpace;

    /** The caller keeps the real disk open, for its lock. */
    public OverlayDisk(LocalDisk real) {
        this.real = real;
        top = Path.of(real.path());
    }

    /** Throws if a change could not be kept. What was seen through this overlay then says nothing of the real disk. */
    public void requireIntact() throws IOException {
        IOException cause = spill.failure();
        if (cause != null) {
            throw new IOException(cause.getMessage(), cause);
        }
    }

    /**
     * Makes {@link #space} report the real free space. Until then it reports all space as free, so that a full drive
     * can recover.
     */
    @Internal
    public void showRealSpace() {
        showsRealSpace = true;
    }

    /** How much of the temporary file is in use. */
    long changedBytes() {
        return spill.usedBytes();
    }

    @Override
    public String path() {
        return real.path();
    }

    @Override
    public synchronized DiskFile open(String name) throws IOException {
        OverlayContent content = find(name);
        content.retain();
        files.put(name, content);
        return new Handle(name, content);
    }

    @Override
    public synchronized DiskFile create(String name) throws IOException {
        probe();
        OverlayContent content = files.get(name);
        if (content == null) {
            files.put(name, new OverlayContent(null, spill));
        } else {
            content.truncate(0);
        }
        deleted.remove(name);
        return open(name);
    }

    @Override
    public synchronized void createDirectory(String name) {
        directories.add(name);
        deleted.remove(name);
    }

    @Override
    public synchronized void rename(String from, String to) throws IOException {
        OverlayContent content = find(from);
        content.markChanged();
        files.remove(from);
        delete(from);
        delete(to);
        deleted.remove(to);
        files.put(to, content);
    }

    @Override
    public synchronized void delete(String name) {
        OverlayContent content = files.remove(name);
        if (content != null) {
            content.unlink();
        }
        directories.remove(name);
        if (!Files.notExists(top.resolve(name))) {
            deleted.add(name);
        }
    }

    @Override
    public synchronized List<String> list(String directory) throws IOException {
        probe();
        String prefix = directory.isEmpty() ? "" : directory + "/";
        Set<String> names = new TreeSet<>();
        try {
            names.addAll(QuietFile.list(top.resolve(directory)));
        } catch (NoSuchFileException e) {
            if (!directories.contains(directory)) {
                throw e;
            }
        }
        names.removeIf(name -> deleted.contains(prefix + name));
        for (NavigableSet<String> made : List.of(files.navigableKeySet(), directories)) {
            made.tailSet(prefix, false).stream()
                    .takeWhile(name -> name.startsWith(prefix))
                    .map(name -> name.substring(prefix.length()))
                    .filter(name -> !name.contains("/"))
                    .forEach(names::add);
        }
        return List.copyOf(names);
    }

    @Override
    public void syncDirectory(String directory) {}

    @Override
    public DiskSpace space() throws IOException {
        DiskSpace space;
        try {
            space = real.space();
        } catch (IOException e) {
            Optional.ofNullable(real.failure()).ifPresent(this::fail);
            throw e;
        }
        return showsRealSpace ? space : new DiskSpace(space.totalBytes(), space.totalBytes(), space.device());
    }

    @Override
    public void probe() throws IOException {
        IOException cause = failure.get();
        if (cause != null) {
            throw new IOException("The disk " + top + " has failed: " + cause.getMessage(), cause);
        }
    }

    @Override
    public void fail(IOException cause) {
        failure.compareAndSet(null, cause);
    }

    @Override
    public @Nullable IOException failure() {
        return failure.get();
    }

    @Override
    public Executor newWorker(String name) {
        return real.newWorker(name);
    }

    @Override
    public synchronized void close() throws IOException {
        fail(new IOException("It is closed."));
        files.values().forEach(OverlayContent::closeRealFile);
        spill.close();
    }

    private OverlayContent find(String name) throws IOException {
        probe();
        if (deleted.contains(name)) {
            throw new NoSuchFileException(top.resolve(name).toString());
        }
        OverlayContent content = files.get(name);
        return content != null ? content : new OverlayContent(top.resolve(name), spill);
    }

    private final class Handle implements DiskFile {
        private final String name;
        private final OverlayContent content;
        private boolean closed;

        Handle(String name, OverlayContent content) {
            this.name = name;
            this.content = content;
        }

        @Override
        public void read(long position, byte[] target, int offset, int length) throws IOException {
            content.read(position, target, offset, length);
        }

        @Override
        public void write(long position, byte[] source, int offset, int length) throws IOException {
            change(() -> content.write(position, source, offset, length));
        }

        @Override
        public void sync() {}

        @Override
        public long size() {
            return content.size();
        }

        @Override
        public void truncate(long size) throws IOException {
            change(() -> content.truncate(size));
        }

        @Override
        public void discard(long position, long length) {}

        @Override
        public void allocate(long position, long length) {}

        @Override
        public void close() {
            synchronized (OverlayDisk.this) {
                if (!closed && content.release()) {
                    files.remove(name, content);
                }
                closed = true;
            }
        }

        private void change(DiskQueue.Task task) throws IOException {
            probe();
            try {
                task.run();
            } catch (IOException e) {
                fail(e);
                throw e;
            }
        }
    }
}
