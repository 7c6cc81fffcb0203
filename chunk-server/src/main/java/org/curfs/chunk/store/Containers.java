package org.curfs.chunk.store;

import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import org.curfs.disk.Disk;
import org.curfs.protocol.StripeId;
import org.jspecify.annotations.Nullable;

/**
 * The {@link Container}s of one disk. It keeps the indexes that were used last in memory, and remembers which
 * containers have changed. Any thread may look chunks up; only one may change them. Every method blocks.
 */
final class Containers {
    private static final int MOST_CHANGED = 8;

    /** An index in memory takes about this much, and the indexes get a sixteenth of the disk's share. */
    private static final int INDEX_BYTES = 4400;

    /** Something that is asked of a container. */
    interface Look<T extends @Nullable Object> {
        T apply(Container container) throws IOException;
    }

    private final Disk disk;
    private final PinningCache<Long, Container> cache;

    /** Those that have changed since they were last tidied, with the oldest change first. */
    private final LinkedHashMap<Long, PinningCache<Long, Container>.Pin> changed = new LinkedHashMap<>();

    Containers(Disk disk, StoreFiles files) {
        this.disk = disk;
        cache = new PinningCache<>(
                () -> Math.clamp(disk.budget().memoryBytes() / 16 / INDEX_BYTES, 2 * MOST_CHANGED, 4096),
                firstStripe -> new Container(disk, files, firstStripe),
                _ -> {});
    }

    @Nullable
    ChunkBytes find(StripeId stripe) throws IOException {
        return look(Container.firstStripeOf(stripe), container -> container.find(stripe));
    }

    <T extends @Nullable Object> T look(long firstStripe, Look<T> look) throws IOException {
        try (var pin = cache.pin(firstStripe)) {
            return look.apply(pin.value());
        }
    }

    /** The container, which stays in memory until it is tidied. Use it before the next call. */
    Container toChange(long firstStripe) throws IOException {
        var pin = changed.remove(firstStripe);
        if (pin == null) {
            if (changed.size() >= MOST_CHANGED) {
                tidyOldest();
            }
            pin = cache.pin(firstStripe);
        }
        changed.put(firstStripe, pin);
        return pin.value();
    }

    /** Makes every chunk that was appended or extended durable. */
    void sync() throws IOException {
        for (var pin : changed.values()) {
            if (pin.value().hasUnsyncedIndex()) {
                pin.value().sync();
            }
        }
    }

    /** The first step of doing what {@link #sync} does, on another thread. */
    List<Container.Sync> beginSync() {
        return changed.values().stream()
                .map(PinningCache<Long, Container>.Pin::value)
                .filter(Container::hasUnsyncedIndex)
                .map(Container::beginSync)
                .toList();
    }

    void tidy() throws IOException {
        while (!changed.isEmpty()) {
            tidyOldest();
        }
    }

    /** The first stripe of each container, in order. */
    List<Long> list() throws IOException {
        try {
            return disk.list(Container.DIRECTORY).stream()
                    .filter(name -> name.matches("[0-9a-f]{14}00"))
                    .map(HexFormat::fromHexDigitsToLong)
                    .toList();
        } catch (NoSuchFileException _) {
            return List.of();
        }
    }

    private void tidyOldest() throws IOException {
        try (var pin = changed.pollFirstEntry().getValue()) {
            pin.value().tidy();
        }
    }
}
