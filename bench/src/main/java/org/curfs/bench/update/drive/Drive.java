package org.curfs.bench.update.drive;

import java.util.List;

/** The mechanics of a 4 TB drive at 7,200 rpm: one arm, a turning platter, and no write cache. */
public final class Drive {
    static final long CAPACITY_BYTES = 4_000_000_000_000L;
    static final long TURN_NANOS = 8_333_333;

    /** A track passes in one turn, which makes 189 MB/s. */
    static final long TRACK_BYTES = 1536 << 10;

    private static final long COMMAND_NANOS = 100_000;
    private static final long SHORTEST_SEEK_NANOS = 1_000_000;

    /** With a square root between the two, the mean seek is 8.5 ms. */
    private static final long LONGEST_SEEK_NANOS = 15_000_000;

    /** Consecutive bytes of the platter. */
    record Access(long position, long length, boolean write) {}

    private final VirtualTime time;
    private long headPosition;
    private long freeNanos;
    private boolean readingAhead;
    private long readBytes;
    private long writtenBytes;
    private long seeks;

    Drive(VirtualTime time) {
        this.time = time;
    }

    public long readBytes() {
        return readBytes;
    }

    public long writtenBytes() {
        return writtenBytes;
    }

    /** How often the arm has gone to another track, other than by running off the end of one. */
    public long seeks() {
        return seeks;
    }

    /** Serves accesses that were queued together, after all that came before them. */
    void serve(List<Access> accesses, Runnable then) {
        long nanos = Math.max(freeNanos, time.monotonicNanos()) + COMMAND_NANOS;
        for (Access access : accesses) {
            nanos = finish(access, nanos);
            freeNanos = nanos;
            headPosition = access.position() + access.length();
            readingAhead = !access.write();
            if (access.write()) {
                writtenBytes += access.length();
            } else {
                readBytes += access.length();
            }
        }
        time.at(nanos, then);
    }

    private long finish(Access access, long startNanos) {
        long gap = access.position() - headPosition;
        if (readingAhead && !access.write() && gap >= 0 && gap < TRACK_BYTES) {
            // After a read the drive goes on reading into its buffer, so it does not miss what follows.
            return Math.max(startNanos, freeNanos + passNanos(gap + access.length()));
        }
        long onTrackNanos = startNanos;
        if (access.position() / TRACK_BYTES != headPosition / TRACK_BYTES) {
            seeks++;
            double stroke = Math.sqrt((double) Math.abs(gap) / CAPACITY_BYTES);
            onTrackNanos += SHORTEST_SEEK_NANOS + (long) (stroke * (LONGEST_SEEK_NANOS - SHORTEST_SEEK_NANOS));
        }
        long turnNanos = Math.floorMod(passNanos(access.position() % TRACK_BYTES) - onTrackNanos, TURN_NANOS);
        return onTrackNanos + turnNanos + passNanos(access.length());
    }

    private static long passNanos(long bytes) {
        return bytes * TURN_NANOS / TRACK_BYTES;
    }
}
