package org.curfs.meta.state;

import java.util.HashMap;
import java.util.Map;
import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.StripeLayout;

/** The generation of each disk, and which disks are catching up. */
final class Generations {
    private final Rows rows;
    private final Map<DiskId, DiskGeneration> known = new HashMap<>();

    Generations(Rows rows) {
        this.rows = rows;
        rows.watch(RowKind.GENERATION, (key, _, after) -> {
            if (after == null) {
                known.remove(key.disk());
            } else {
                known.put(key.disk(), DiskGeneration.decode(new Decoder(after)));
            }
        });
    }

    DiskGeneration of(DiskId disk) {
        return known.getOrDefault(disk, DiskGeneration.NONE);
    }

    Done save(DiskId disk, DiskGeneration generation) {
        if (!generation.equals(of(disk))) {
            rows.put(RowKind.GENERATION.key(disk.value()), generation.encode(new Encoder()));
        }
        return Done.DONE;
    }

    void remove(DiskId disk) {
        rows.remove(RowKind.GENERATION.key(disk.value()));
    }

    /** Bit i is set if the holder of chunk i is catching up. */
    int catchingUp(StripeLayout layout) {
        int chunks = 0;
        for (int chunk = 0; chunk < layout.disks().size(); chunk++) {
            chunks |= of(layout.disks().get(chunk)).isCatchingUp() ? 1 << chunk : 0;
        }
        return chunks;
    }
}
