package org.curfs.chunk.store;

import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.curfs.disk.Disk;
import org.curfs.disk.DiskFile;
import org.jspecify.annotations.Nullable;

/**
 * The files of a {@link ChunkStore} by name, of which only so many are open at once. A file that has been changed stays
 * open until it is synced, so that the sync hears of every write that the kernel has lost. Any thread may read; only
 * one may change. Every method blocks.
 */
final class StoreFiles {
    /** Something that is done to an open file. */
    interface Action {
        void run(DiskFile file) throws IOException;
    }

    private final class LazyFile {
        private final String name;
        private final Object syncLock = new Object();
        private @Nullable DiskFile file;

        LazyFile(String name) {
            this.name = name;
        }

        synchronized DiskFile get() throws IOException {
            if (file == null) {
                file = disk.open(name);
            }
            return file;
        }

        /** One at a time, since the kernel tells only one caller of a write that it has lost. */
        void sync() throws IOException {
            synchronized (syncLock) {
                get().sync();
            }
        }

        synchronized void close() throws IOException {
            if (file != null) {
                file.close();
            }
        }
    }

    private final Disk disk;
    private final PinningCache<String, LazyFile> open =
            new PinningCache<>(this::mostOpen, LazyFile::new, LazyFile::close);
    private final Map<String, PinningCache<String, LazyFile>.Pin> unsynced = new LinkedHashMap<>();

    StoreFiles(Disk disk) {
        this.disk = disk;
    }

    void read(String name, Action action) throws IOException {
        try (var pin = open.pin(name)) {
            action.run(pin.value().get());
        }
    }

    long size(String name) throws IOException {
        try (var pin = open.pin(name)) {
            return pin.value().get().size();
        }
    }

    /**
     * Opens the file by its name anew, unless it has changes that are not synced. It may have been removed meanwhile.
     */
    boolean exists(String name) throws IOException {
        if (!unsynced.containsKey(name)) {
            open.remove(name);
        }
        try {
            read(name, _ -> {});
            return true;
        } catch (NoSuchFileException _) {
            return false;
        }
    }

    void change(String name, Action action) throws IOException {
        if (!unsynced.containsKey(name)) {
            if (2 * unsynced.size() >= mostOpen()) {
                syncAll();
            }
            read(name, _ -> {});
            unsynced.put(name, open.pin(name));
        }
        read(name, action);
    }

    /** Syncs a file, whether or not it was changed through here. */
    void sync(String name) throws IOException {
        try (var _ = unsynced.remove(name);
                var pin = open.pin(name)) {
            pin.value().sync();
        }
    }

    /** The same from any thread, while the file may be changed or deleted. It still counts as changed afterwards. */
    void syncAside(String name) throws IOException {
        try (var pin = open.pin(name)) {
            pin.value().sync();
        } catch (NoSuchFileException _) {
            // Nothing is left of it that could be lost.
        }
    }

    /** Syncs every file that was changed. Their writes reach the drive together, which can then put them in order. */
    void syncAll() throws IOException {
        List<String> names = List.copyOf(unsynced.keySet());
        for (String name : names) {
            read(name, DiskFile::prepareSync);
        }
        for (String name : names) {
            sync(name);
        }
    }

    /** Not durable. */
    void delete(String name) throws IOException {
        try (var _ = unsynced.remove(name)) {
            disk.delete(name);
            open.remove(name);
        }
    }

    void close() throws IOException {
        syncAll();
        open.clear();
    }

    /** A file that is written past the page cache takes a second descriptor. */
    private int mostOpen() {
        return Math.max(2, disk.budget().openChunks() / 2);
    }
}
