package org.curfs.meta;

import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.curfs.meta.state.DiskGeneration;
import org.curfs.meta.state.MetaState;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.meta.PoolRequest;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Tracks which disks of a pool on a LAN are online, from their heartbeats. */
final class DiskLiveness {
    private static final Logger LOG = LoggerFactory.getLogger(DiskLiveness.class);
    private static final Duration TICK = Duration.ofMillis(500);
    /** Silence is counted in ticks, so that a pause of this process makes no disk miss any. */
    private static final int SILENT_TICKS = 8;
    /** How long a new leader waits for the disks before it plans without them. */
    private static final Duration ROLL_CALL = Duration.ofMillis(1500);

    /** Learns what the heartbeats say. */
    interface Listener {
        void present(PoolRequest.Heartbeat heartbeat);

        void absent(DiskId disk);
    }

    /**
     * A disk that is online.
     *
     * @param mark changes whenever the disk may have come to hold garbage
     */
    private record Presence(PoolRequest.Heartbeat last, long tick, long mark) {}

    private final Environment env;
    private final MetaState state;
    private final Map<DiskId, Presence> present = new HashMap<>();
    private final CompletableFuture<Done> rollCall = new CompletableFuture<>();
    private @Nullable Listener listener;
    private Set<SessionId> sessions = Set.of();
    private long ticks;
    private boolean stopped;

    DiskLiveness(Environment env, MetaState state) {
        this.env = env;
        this.state = state;
        env.clock().schedule(TICK, this::tick);
        env.clock().schedule(state.disks().isEmpty() ? Duration.ZERO : ROLL_CALL, () -> rollCall.complete(Done.DONE));
    }

    /** Completes when every disk has sent a heartbeat, or the time to wait for them is over. */
    CompletableFuture<Done> rollCall() {
        return rollCall;
    }

    /** Tells the listener which disks are online now, and of every change from now on. */
    void report(Listener to) {
        listener = to;
        present.values().forEach(disk -> to.present(disk.last()));
    }

    /**
     * Records a heartbeat. If the disk's generation does not match the metadata's, the disk is refused and must check
     * in first. In that case the disk or the metadata was put back from an older copy, or this leader has been
     * replaced.
     */
    void heard(PoolRequest.Heartbeat heartbeat) {
        if (!state.disks().containsKey(heartbeat.disk())) {
            return;
        }
        DiskGeneration known = state.generation(heartbeat.disk());
        if (known.isOlderThan(heartbeat.generation())
                || !known.seeing(heartbeat.generation()).equals(known)) {
            throw Fault.STALE.because("Disk " + heartbeat.disk() + " has a generation that this leader does not know.");
        }
        Presence before = present.get(heartbeat.disk());
        present.put(
                heartbeat.disk(),
                new Presence(heartbeat, ticks, before == null ? env.random().nextLong() | 1 : before.mark()));
        if (listener != null) {
            listener.present(heartbeat);
        } else if (present.size() == state.disks().size()) {
            rollCall.complete(Done.DONE);
        }
    }

    boolean isPresent(DiskId disk) {
        return present.containsKey(disk);
    }

    /** The disk's garbage mark (see {@link Presence}), or 0 if the disk is not online. */
    long markOf(DiskId disk) {
        Presence presence = present.get(disk);
        return presence == null ? 0 : presence.mark();
    }

    void suspectGarbage(DiskId disk) {
        present.computeIfPresent(
                disk,
                (_, old) -> new Presence(old.last(), old.tick(), env.random().nextLong() | 1));
    }

    void stop() {
        stopped = true;
    }

    private void tick() {
        if (stopped) {
            return;
        }
        env.clock().schedule(TICK, this::tick);
        ticks++;
        Set<SessionId> open = Set.copyOf(state.sessions());
        if (!open.containsAll(sessions)) {
            // The chunks that a session stored and did not commit become garbage when it ends.
            List.copyOf(present.keySet()).forEach(this::suspectGarbage);
        }
        sessions = open;
        for (Presence disk : List.copyOf(present.values())) {
            if (ticks - disk.tick() > SILENT_TICKS) {
                DiskId id = disk.last().disk();
                LOG.warn(
                        "Disk {} at {} has fallen silent.",
                        id,
                        state.registry().addresses().get(id));
                present.remove(id);
                if (listener != null) {
                    listener.absent(id);
                }
            }
        }
    }
}
