package org.curfs.meta.state;

import java.util.Collections;
import java.util.List;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Objects;
import java.util.TreeMap;
import java.util.TreeSet;
import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;
import org.curfs.meta.table.Key;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.meta.Session;
import org.jspecify.annotations.Nullable;

/** The pool's settings, its disks and its open sessions. */
final class PoolRows {
    private record Settings(Code code, Geometry geometry) {}

    private final Rows rows;
    private final NavigableMap<DiskId, String> disks = new TreeMap<>();
    private final NavigableSet<Integer> sessions = new TreeSet<>();
    private @Nullable Settings settings;

    PoolRows(Rows rows) {
        this.rows = rows;
        rows.watch(RowKind.SETTINGS, (_, _, after) -> {
            Decoder row = new Decoder(Objects.requireNonNull(after));
            settings = new Settings(row.code(), new Geometry(row.integer(), row.integer()));
        });
        rows.watch(RowKind.DISK, (key, _, after) -> {
            if (after == null) {
                disks.remove(key.disk());
            } else {
                disks.put(key.disk(), new Decoder(after).text());
            }
        });
        rows.watch(RowKind.SESSION, (key, _, after) -> {
            if (after == null) {
                sessions.remove(key.integer());
            } else {
                sessions.add(key.integer());
            }
        });
    }

    void format(Code code, Geometry geometry) {
        if (settings != null) {
            throw Fault.EXISTS.because("The pool is formatted already.");
        }
        Encoder row = new Encoder().code(code);
        rows.put(RowKind.SETTINGS.key(0), row.integer(geometry.blocksPerCell()).integer(geometry.cellsPerRegion()));
    }

    Code code() {
        return settings().code();
    }

    Geometry geometry() {
        return settings().geometry();
    }

    private Settings settings() {
        if (settings == null) {
            throw new IllegalArgumentException("The pool's settings are missing.");
        }
        return settings;
    }

    /** Each disk, with its last path. */
    NavigableMap<DiskId, String> disks() {
        return Collections.unmodifiableNavigableMap(disks);
    }

    Done recordDisk(DiskId disk, String path) {
        if (!path.equals(disks.get(disk))) {
            rows.put(RowKind.DISK.key(disk.value()), new Encoder().text(path));
        }
        return Done.DONE;
    }

    DiskId takeDiskNumber() {
        countDiskNumbers();
        return new DiskId(Math.toIntExact(PoolCounter.LAST_DISK.next(rows)));
    }

    /** Its number is never given again. */
    void removeDisk(DiskId disk) {
        countDiskNumbers();
        rows.remove(RowKind.DISK.key(disk.value()));
    }

    /**
     * Moves the counter past the highest disk number, because the disks that the pool was formatted with were numbered
     * without it.
     */
    private void countDiskNumbers() {
        long highest = disks.isEmpty() ? 0 : disks.lastKey().value();
        PoolCounter.LAST_DISK.add(rows, Math.max(0, highest - PoolCounter.LAST_DISK.get(rows)));
    }

    Integer nextSerial(SessionId session) {
        requireOpen(session);
        Key key = RowKind.SERIAL.key(session.value());
        long serial = rows.number(key);
        if (serial >> Integer.SIZE != 0) {
            throw Fault.NO_SPACE.because("This mount has used up its stripe ids; mount the pool again.");
        }
        rows.put(key, new Encoder().number(serial + 1));
        return (int) serial;
    }

    List<SessionId> sessions() {
        return sessions.stream().map(SessionId::new).toList();
    }

    boolean isOpen(SessionId session) {
        return sessions.contains(session.value());
    }

    /**
     * A session that has not even begun does not count as ended. It belongs to newer metadata, so its chunks are not
     * garbage.
     */
    boolean hasEnded(SessionId session) {
        return !isOpen(session) && session.value() <= PoolCounter.LAST_SESSION.get(rows);
    }

    void requireOpen(SessionId session) {
        if (!isOpen(session)) {
            throw Fault.STALE.because("Session " + session.value() + " has ended.");
        }
    }

    Session openSession() {
        SessionId session = new SessionId(Math.toIntExact(PoolCounter.LAST_SESSION.next(rows)));
        setPack(session, null);
        return new Session(session, geometry());
    }

    void closeSession(SessionId session) {
        rows.remove(RowKind.SESSION.key(session.value()));
        rows.remove(RowKind.SERIAL.key(session.value()));
    }

    /** The pack that a session is filling. Every other pack of that session is sealed. */
    @Nullable
    StripeId pack(SessionId session) {
        Decoder row = rows.find(RowKind.SESSION.key(session.value()));
        return row == null ? null : row.optional(Decoder::stripe);
    }

    void setPack(SessionId session, @Nullable StripeId pack) {
        rows.put(RowKind.SESSION.key(session.value()), new Encoder().optional(pack, Encoder::stripe));
    }
}
