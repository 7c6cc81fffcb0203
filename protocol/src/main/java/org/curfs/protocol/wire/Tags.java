package org.curfs.protocol.wire;

import java.nio.charset.StandardCharsets;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.zip.CRC32C;

/** Tells alternatives apart by the CRC32C of their names, so that adding or reordering them changes no bytes. */
final class Tags<T> {
    private final String owner;
    private final Map<Integer, T> byTag = new LinkedHashMap<>();
    private final Map<T, Integer> tags = new HashMap<>();

    Tags(String owner, Collection<T> alternatives, Function<T, String> nameOf) {
        this.owner = owner;
        for (T alternative : alternatives) {
            CRC32C crc = new CRC32C();
            crc.update(nameOf.apply(alternative).getBytes(StandardCharsets.UTF_8));
            int tag = (int) crc.getValue();
            T rival = byTag.put(tag, alternative);
            if (rival != null) {
                throw new IllegalArgumentException(rival + " and " + alternative + " share a tag; rename the newer.");
            }
            tags.put(alternative, tag);
        }
    }

    List<T> alternatives() {
        return List.copyOf(byTag.values());
    }

    void write(Object alternative, Output out) {
        Integer tag = tags.get(alternative);
        if (tag == null) {
            throw new IllegalArgumentException("The message holds something else where a " + owner + " belongs.");
        }
        out.int32(tag);
    }

    T read(Input in) {
        T alternative = byTag.get(in.int32());
        if (alternative == null) {
            throw new MalformedException("it holds an unknown kind of " + owner, true);
        }
        return alternative;
    }
}
