package org.curfs.meta.state;

import java.util.ArrayList;
import java.util.List;
import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;
import org.curfs.protocol.meta.Expectation;

/**
 * The stored facts about one disk, besides its path: any announced outage, whether it is being drained or filled, its
 * error counts and its uptime.
 *
 * @param draining it leaves the pool once it holds nothing
 * @param filling it is new, and has yet to get its share of the chunks
 */
public record DiskRecord(
        Expectation expectation, boolean draining, boolean filling, long ioErrors, long checksumErrors, Uptime uptime) {
    static final DiskRecord NONE = new DiskRecord(Expectation.NONE, false, false, 0, 0, new Uptime(0, 0, List.of()));

    /**
     * A disk's availability history: how long it has been watched, and how long each of its outages lasted. Only time
     * in which the pool was running counts.
     *
     * @param awayMillis of an absence that has not ended
     */
    public record Uptime(long watchedMillis, long awayMillis, List<Long> outagesMillis) {
        private static final int MAX_OUTAGES = 256;

        /** After some more time, in all of which the disk was online, or away. */
        public Uptime after(long millis, boolean away) {
            return new Uptime(watchedMillis + millis, away ? awayMillis + millis : awayMillis, outagesMillis);
        }

        /**
         * Ends the current absence. A history that grows too long drops its older half, and the same share of the
         * watched time, so that the availability stays the same.
         */
        public Uptime returned() {
            if (awayMillis == 0) {
                return this;
            }
            List<Long> outages = new ArrayList<>(outagesMillis);
            outages.add(awayMillis);
            if (outages.size() <= MAX_OUTAGES) {
                return new Uptime(watchedMillis, 0, List.copyOf(outages));
            }
            List<Long> kept = List.copyOf(outages.subList(MAX_OUTAGES / 2, outages.size()));
            return new Uptime((long) Math.ceil((double) watchedMillis * sum(kept) / sum(outages)), 0, kept);
        }

        private static long sum(List<Long> millis) {
            return millis.stream().mapToLong(Long::longValue).sum();
        }
    }

    public DiskRecord expecting(Expectation next) {
        return new DiskRecord(next, draining, filling, ioErrors, checksumErrors, uptime);
    }

    public DiskRecord moving(boolean drains, boolean fills) {
        return new DiskRecord(expectation, drains, fills, ioErrors, checksumErrors, uptime);
    }

    public DiskRecord withErrors(long io, long checksum) {
        return new DiskRecord(expectation, draining, filling, io, checksum, uptime);
    }

    public DiskRecord withUptime(Uptime next) {
        return new DiskRecord(expectation, draining, filling, ioErrors, checksumErrors, next);
    }

    static DiskRecord decode(Decoder in) {
        return new DiskRecord(
                Expectation.values()[in.atMost(Expectation.values().length - 1)],
                in.flag(),
                in.flag(),
                in.number(),
                in.number(),
                new Uptime(in.number(), in.number(), in.list(Decoder::number)));
    }

    Encoder encode(Encoder out) {
        out.integer(expectation.ordinal()).flag(draining).flag(filling);
        out.number(ioErrors).number(checksumErrors);
        return out.number(uptime.watchedMillis())
                .number(uptime.awayMillis())
                .list(uptime.outagesMillis(), Encoder::number);
    }
}
