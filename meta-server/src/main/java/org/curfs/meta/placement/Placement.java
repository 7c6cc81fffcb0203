package org.curfs.meta.placement;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;

/**
 * Picks the disks of a stripe by systematic sampling (Madow's method), each with a chance in proportion to its free
 * space, so that unequal disks run full together. Before that, the chunks are spread over the hosts as evenly as
 * possible.
 */
public final class Placement {
    /** Its multiples spread evenly over the 64-bit numbers. */
    private static final long GOLDEN_RATIO = 0x9e3779b97f4a7c15L;

    private static final long ROOT_OF_TWO = 0x6a09e667f3bcc909L;

    private record Share<T>(T owner, long weight) {}

    private Placement() {}

    /**
     * Lays out a complete stripe if the online disks have room for one. If not, it gives some chunks to absent disks
     * and marks them out of sync, provided that the stripe would be complete once those disks are back.
     *
     * @param turn counts the stripes planned, and moves the choice and the roles on
     */
    public static StripeLayout plan(
            StripeId id, Code code, long chunkBytes, List<Room> online, List<DiskId> absent, long turn) {
        if (online.size() < code.k()) {
            throw Fault.IO.because("Fewer than " + code.k() + " disks are online; reconnect the missing ones.");
        }
        List<Share<Room>> roomy = shares(online, chunkBytes, turn);
        if (roomy.size() < code.k() || roomy.size() + absent.size() < code.width()) {
            throw Fault.NO_SPACE.because("The pool is full; delete some files.");
        }
        List<DiskId> disks = spread(roomy, Math.min(code.width(), roomy.size()), turn);
        int inSync = (1 << disks.size()) - 1;
        Collections.sort(disks);
        Collections.rotate(disks, Math.floorMod(turn, disks.size()));
        // Absent disks get parity, so that reads need not decode.
        for (int i = 0; disks.size() < code.width(); i++) {
            disks.add(absent.get(Math.floorMod(turn + i, absent.size())));
        }
        return new StripeLayout(id, code, disks, inSync, Epoch.FIRST);
    }

    /** The host of each chunk of a new stripe, if all these disks had equal room. */
    public static List<String> hostsOfChunks(Code code, List<Room> online) {
        List<DiskId> chosen = spread(
                online.stream().map(room -> new Share<>(room, 1)).toList(), Math.min(code.width(), online.size()), 0);
        return online.stream()
                .filter(room -> chosen.contains(room.disk()))
                .map(Room::host)
                .toList();
    }

    /**
     * Deals chunks to the hosts in rounds. The last round cannot reach them all, so it chooses hosts by their free
     * space.
     */
    private static List<DiskId> spread(List<Share<Room>> shares, int count, long turn) {
        Map<String, List<Share<Room>>> byHost = shares.stream()
                .collect(Collectors.groupingBy(share -> share.owner().host(), TreeMap::new, Collectors.toList()));
        List<String> dealt = new ArrayList<>();
        for (int round = 0; dealt.size() < count; round++) {
            List<Share<String>> open = new ArrayList<>();
            for (Map.Entry<String, List<Share<Room>>> host : byHost.entrySet()) {
                if (host.getValue().size() > round) {
                    open.add(new Share<>(
                            host.getKey(),
                            host.getValue().stream().mapToLong(Share::weight).sum()));
                }
            }
            // Hosts use another sequence than disks do. Otherwise the same disks of a host would always be chosen.
            dealt.addAll(sample(open, Math.min(open.size(), count - dealt.size()), turn * ROOT_OF_TWO));
        }
        List<DiskId> disks = new ArrayList<>();
        byHost.forEach((host, own) -> sample(own, Collections.frequency(dealt, host), turn * GOLDEN_RATIO)
                .forEach(room -> disks.add(room.disk())));
        return disks;
    }

    /** How many bytes of files fit, in stripes as wide as the online disks allow. */
    public static long dataBytes(Code code, List<Room> online) {
        int width = Math.min(code.width(), online.size());
        if (width < code.k()) {
            return 0;
        }
        List<List<Room>> devices = new ArrayList<>(Room.byDevice(online));
        devices.sort(Comparator.comparingLong(device -> -Room.sharedBytes(device) / device.size()));
        long bytes = devices.stream().mapToLong(Room::sharedBytes).sum();
        // A disk holds one chunk of a stripe at most, so those far larger than the rest cannot be filled.
        for (List<Room> device : devices) {
            long shared = Room.sharedBytes(device);
            if (device.size() >= width || shared / device.size() <= bytes / width) {
                break;
            }
            bytes -= shared;
            width -= device.size();
        }
        return bytes / width * code.k();
    }

    /**
     * The disks that can all take a chunk at once. Disks of one device are listed together, so that a sample spreads
     * over the devices.
     */
    private static List<Share<Room>> shares(List<Room> online, long chunkBytes, long turn) {
        List<Share<Room>> shares = new ArrayList<>();
        for (List<Room> device : Room.byDevice(online)) {
            long bytes = Room.sharedBytes(device);
            long chunks = Math.min(device.size(), bytes / chunkBytes);
            for (int i = 0; i < chunks; i++) {
                Room disk = device.get(Math.floorMod(turn + i, device.size()));
                shares.add(new Share<>(disk, Math.ceilDiv(bytes / chunks, Geometry.BLOCK_BYTES)));
            }
        }
        return shares;
    }

    /** @param phase where the sample starts, as a fraction of 2^64 */
    private static <T> List<T> sample(List<Share<T>> shares, int count, long phase) {
        List<Share<T>> rest = new ArrayList<>(shares);
        List<T> chosen = new ArrayList<>();
        long total = shares.stream().mapToLong(Share::weight).sum();
        // A disk whose chance would be 1 or more is taken for sure.
        while (chosen.size() < count) {
            Share<T> largest = Collections.max(rest, Comparator.comparingLong(Share::weight));
            if (largest.weight() * (count - chosen.size()) < total) {
                break;
            }
            chosen.add(largest.owner());
            rest.remove(largest);
            total -= largest.weight();
        }
        int picks = count - chosen.size();
        long point = Math.unsignedMultiplyHigh(phase, total);
        long reach = 0;
        for (Share<T> share : rest) {
            reach += share.weight() * picks;
            if (point < reach) {
                chosen.add(share.owner());
                point += total;
            }
        }
        return chosen;
    }
}
