package org.curfs.volume;

import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import org.curfs.protocol.Epoch;

/**
 * Keeps the writes to one region that the disks have taken but not synced. Disks can lose their caches while the client
 * lives, so the bytes are kept until they are durable.
 *
 * <p>A leader lasts only as long as all members of its lane do, and its epoch is its own. So a reply with the epoch
 * that took these writes shows that every member still has them. Under any other epoch they have to be sent again.
 */
final class UnsyncedWrites {
    private final Map<Integer, Epoch> epochs = new HashMap<>();
    private final DirtyBytes bytes = new DirtyBytes();

    boolean isEmpty() {
        return bytes.isEmpty();
    }

    DirtyBytes bytes() {
        return bytes;
    }

    Set<Integer> lanes() {
        return epochs.keySet();
    }

    /** @param replies the epoch of the leader that answered, for some lanes */
    boolean areStillHeld(Map<Integer, Epoch> replies) {
        for (Map.Entry<Integer, Epoch> reply : replies.entrySet()) {
            if (!epochs.getOrDefault(reply.getKey(), reply.getValue()).equals(reply.getValue())) {
                return false;
            }
        }
        return true;
    }

    void add(DirtyBytes sent, Map<Integer, Epoch> replies) {
        sent.pieces().forEach(bytes::put);
        epochs.putAll(replies);
    }

    /** These writes with newer ones on top. */
    DirtyBytes under(DirtyBytes newer) {
        if (isEmpty()) {
            return newer;
        }
        DirtyBytes both = new DirtyBytes();
        bytes.pieces().forEach(both::put);
        newer.pieces().forEach(both::put);
        return both;
    }
}
