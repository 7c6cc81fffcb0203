package org.curfs.bench.update.baseline;

import java.io.IOException;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import org.curfs.disk.RingLog;

/** The bytes of some entries. They are read in the order of the log, so that the arm passes over it once. */
final class Records {
    private final Map<Entry, byte[]> records = new HashMap<>();

    /** Blocking. */
    Records(RingLog log, Collection<Entry> entries) throws IOException {
        for (Entry entry : entries.stream()
                .sorted(Comparator.comparingLong(Entry::address))
                .toList()) {
            records.put(entry, log.read(entry.address(), Entry.PREFIX_BYTES + entry.length()));
        }
    }

    /** Lays an entry over the bytes that start at an offset of the chunk. */
    void lay(Entry entry, byte[] target, int targetOffset) {
        entry.lay(Objects.requireNonNull(records.get(entry)), target, targetOffset);
    }

    byte[] bytes(Entry entry) {
        byte[] bytes = new byte[entry.length()];
        lay(entry, bytes, entry.offset());
        return bytes;
    }
}
