package org.curfs.meta;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import org.curfs.disk.Disk;
import org.curfs.disk.DiskSpace;
import org.curfs.meta.log.MirroredLog;
import org.curfs.meta.placement.Placement;
import org.curfs.meta.placement.Room;
import org.curfs.meta.state.Census;
import org.curfs.meta.state.MetaState;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.meta.Capacity;
import org.curfs.protocol.meta.DiskTrouble;
import org.curfs.protocol.meta.LanStatus;
import org.curfs.protocol.meta.PoolRequest;
import org.curfs.protocol.meta.PoolStatus;
import org.curfs.protocol.meta.PoolStatus.DiskState;
import org.curfs.protocol.meta.PoolStatus.DiskStatus;
import org.curfs.protocol.meta.PoolStatus.Health;
import org.jspecify.annotations.Nullable;

/**
 * Tracks which disks are online and how much free space they have. None of this is logged, because the disks report it
 * again at each start.
 */
final class DiskTracker implements DiskLiveness.Listener {
    /** These troubles cost no redundancy. A drive that is out of inodes is only full. */
    private static final Set<DiskTrouble> HARMLESS = Set.of(DiskTrouble.NONE, DiskTrouble.OUT_OF_INODES);

    /**
     * Reasons for which the meta server refuses a disk. The disk's host knows only that it should try again, so its
     * report must not replace them.
     */
    private static final Set<DiskTrouble> REFUSED =
            Set.of(DiskTrouble.NEWER_THAN_METADATA, DiskTrouble.WAITING_TO_CATCH_UP);

    /** A disk that has been heard from. */
    private static final class Present {
        DiskSpace space = new DiskSpace(0, 0, "");

        /** The bytes planned on this disk's device since the disk last reported its space. */
        long plannedBytes;

        @Nullable
        String failure;

        DiskTrouble trouble = DiskTrouble.NONE;
    }

    private final MetaState state;
    private final MetadataStore store;

    private final NavigableMap<DiskId, Present> present = new TreeMap<>();

    /** The disks of this machine, whose failures show before their servers report them. */
    private final NavigableMap<DiskId, Disk> local = new TreeMap<>();

    private Set<DiskId> avoided = Set.of();

    DiskTracker(MetaState state, MetadataStore store) {
        this.state = state;
        this.store = store;
    }

    /** A disk of this machine has been opened anew. It is online from its next heartbeat. */
    void attach(DiskId id, Disk disk) {
        local.put(id, disk);
        present.remove(id);
    }

    void heard(DiskId id, DiskSpace space) {
        Present disk = present.computeIfAbsent(id, _ -> new Present());
        disk.space = space;
        disk.plannedBytes = 0;

        noticeFailures();
    }

    @Override
    public void present(PoolRequest.Heartbeat beat) {
        // Different hosts use the same device names, so the host's name is put in front.
        String host = store.isOnLan() ? state.registry().hostOf(beat.disk()) + " " : "";
        heard(
                beat.disk(),
                new DiskSpace(
                        beat.totalBytes(),
                        beat.freeBytes(),
                        host + beat.device(),
                        host + beat.drive(),
                        Long.MAX_VALUE));
        Present disk = present.get(beat.disk());
        if (disk != null && disk.failure == null) {
            disk.trouble = beat.trouble();
        }
    }

    @Override
    public void absent(DiskId id) {
        present.computeIfPresent(id, (_, disk) -> disk.failure == null ? null : disk);
    }

    /** A disk's server is starting anew. */
    void forget(DiskId id) {
        present.remove(id);
    }

    /** How many failures every stored stripe can survive, and a new stripe too. */
    LanStatus.Margin margin() {
        return marginBy(rooms(_ -> 0L), state.registry()::hostOf);
    }

    private LanStatus.Margin marginBy(List<Room> rooms, Function<DiskId, String> groupOf) {
        List<String> groups = Placement.hostsOfChunks(state.code(), rooms);
        return state.census()
                .margin(
                        trusted(),
                        groupOf,
                        LanStatus.Margin.of(groups, state.code().k()));
    }

    /**
     * How many more disks could be lost if these were gone. A result below 0 means that the pool cannot do without
     * them.
     */
    int spareWithout(Set<DiskId> lost) {
        Set<DiskId> left = trusted();
        left.removeAll(lost);
        int leaving = (int) online().stream().filter(lost::contains).count();
        int spareChunks = Math.min(
                state.census().tally(left).leastSpareChunks(),
                left.size() - state.code().k());
        return Math.min(spareChunks, logLossesTolerated() - leaving);
    }

    void failed(DiskId id, String reason, DiskTrouble trouble) {
        Present disk = present.computeIfAbsent(id, _ -> new Present());
        if (disk.failure == null) {
            disk.failure = reason;
            disk.trouble = trouble;
            store.mirror().ifPresent(log -> log.diskLost(id, reason));
        } else if (trouble != DiskTrouble.NONE
                && trouble != disk.trouble
                && !(REFUSED.contains(disk.trouble) && trouble == DiskTrouble.LEFT_BEHIND)) {
            disk.failure = reason;
            disk.trouble = trouble;
        }
    }

    /** New stripes keep off these disks, as long as the others are enough for one. */
    void avoid(Set<DiskId> disks) {
        avoided = disks;
    }

    /** The free space of each online disk, as it last reported it. */
    List<Room> free() {
        return rooms(disk -> disk.space.freeBytes());
    }

    void planned(StripeLayout layout, long chunkBytes) {
        for (int chunk = 0; chunk < layout.disks().size(); chunk++) {
            Present holder = present.get(layout.disks().get(chunk));
            if (holder != null && layout.isInSync(chunk)) {
                for (Present disk : present.values()) {
                    disk.plannedBytes += disk.space.device().equals(holder.space.device()) ? chunkBytes : 0;
                }
            }
        }
    }

    /** Whether {@link #unplanned} depends on estimates that the next heartbeats will replace. */
    boolean hasPlans() {
        return present.values().stream().anyMatch(disk -> disk.failure == null && disk.plannedBytes > 0);
    }

    List<Room> unplanned(Code code) {
        return forNewStripes(code, rooms(disk -> disk.space.freeBytes() - disk.plannedBytes - logSpareBytes()));
    }

    /** Whether the metadata may grow. Growth stops while there is still enough space to move the metadata's copies. */
    boolean haveRoomForNames() {
        long leastBytes = logSpareBytes() / 2;
        int roomy = 0;
        int online = 0;
        for (Present disk : present.values()) {
            online += disk.failure == null ? 1 : 0;
            roomy += disk.failure == null && disk.space.freeBytes() >= leastBytes ? 1 : 0;
        }
        return roomy == online || roomy > state.code().m();
    }

    /**
     * The disks that are missing or failed. A disk that is only just joining is left out, because it is no reason to
     * make a stripe that lacks a chunk.
     */
    List<DiskId> absent() {
        Set<DiskId> online = online();
        List<DiskId> away = state.disks().keySet().stream()
                .filter(id -> !online.contains(id))
                .toList();
        List<DiskId> inUse = away.stream()
                .filter(id -> !state.record(id).filling() || state.census().chunks(id) > 0)
                .toList();
        return online.size() + inUse.size() < state.code().width() ? away : inUse;
    }

    /** How much of this space is left for files once the reservations are met. The result may be below 0. */
    long unreservedBytes(List<Room> rooms) {
        // Two regions' worth is held back, because what is promised to writers must fit as whole stripes.
        return Placement.dataBytes(state.code(), rooms)
                - 2L * state.geometry().regionBytes()
                - state.usage().reservedBlocks() * Geometry.BLOCK_BYTES;
    }

    Capacity capacity() {
        MetaState.Usage usage = state.usage();
        long used = usage.blocks() * Geometry.BLOCK_BYTES;

        long available = Math.max(
                0,
                unreservedBytes(forNewStripes(state.code(), rooms(disk -> disk.space.freeBytes() - logSpareBytes()))));
        long total =
                Placement.dataBytes(state.code(), forNewStripes(state.code(), rooms(disk -> disk.space.totalBytes())));
        return new Capacity(Math.max(total, used + available), used, available, usage.inodes());
    }

    /** @param judge has the last word on the health */
    PoolStatus status(UnaryOperator<Health> judge, DriveDelayPolicy delays) {
        List<DiskStatus> disks = new ArrayList<>();
        state.disks().forEach((id, path) -> disks.add(status(id, path, delays)));
        Set<DiskId> online = online();
        Census.Tally tally = state.census().tally(online);
        int tolerated = Math.min(logLossesTolerated(), tally.leastSpareChunks());
        Health health = Health.DEGRADED;
        if (tolerated < 0) {
            health = Health.FAILED;
        } else if (online.size() == state.disks().size()
                && online.size() >= state.code().width()
                && tally.degraded() == 0
                && disks.stream().allMatch(disk -> HARMLESS.contains(disk.trouble()))) {
            health = Health.OK;
        }
        Set<DiskId> hanging = disks.stream()
                .filter(disk -> disk.trouble() == DiskTrouble.HANGING)
                .map(DiskStatus::id)
                .collect(Collectors.toSet());
        if (!hanging.isEmpty() || !state.catchingUp().isEmpty()) {
            tolerated = Math.min(tolerated, spareWithout(hanging));
        }
        return new PoolStatus(
                judge.apply(health),
                state.code(),
                Math.max(0, tolerated),
                capacity(),
                tally.stripes(),
                tally.degraded(),
                tally.failed(),
                disks,
                driveLossesTolerated(Math.max(0, tolerated)));
    }

    /** How many whole drives the pool can lose, or null if no disks share a drive. */
    private @Nullable Integer driveLossesTolerated(int diskLosses) {
        Function<DiskId, String> driveOf =
                id -> Objects.requireNonNull(present.get(id)).space.drive();
        List<String> drives = online().stream().map(driveOf).toList();
        if (Set.copyOf(drives).size() == drives.size()) {
            return null;
        }
        if (store.isOnLan()) {
            List<Room> rooms = rooms(_ -> 0L).stream()
                    .map(room -> new Room(room.disk(), driveOf.apply(room.disk()), room.device(), 0))
                    .toList();
            return Math.max(0, marginBy(rooms, driveOf).hosts());
        }
        // On one machine a mount needs all but m disks, whichever stripes lie on them.
        return Math.max(
                0, LanStatus.Margin.of(drives, drives.size() - diskLosses).hosts());
    }

    private DiskStatus status(DiskId id, String path, DriveDelayPolicy delays) {
        noticeFailures();
        long stale = state.census().staleChunks(id);
        Present disk = present.get(id);
        if (disk != null && disk.failure != null) {
            return new DiskStatus(
                    id, path, DiskState.FAILED, disk.failure, disk.space.totalBytes(), 0, stale, disk.trouble);
        }
        DriveDelayPolicy.Finding found = delays.finding(id).orElseGet(() -> finding(id, disk));
        if (disk == null) {
            return new DiskStatus(id, path, DiskState.MISSING, found.reason(), 0, 0, stale, found.trouble());
        }
        DiskState how = stale > 0 || state.generation(id).isCatchingUp() ? DiskState.STALE : DiskState.ONLINE;
        return new DiskStatus(
                id, path, how, found.reason(), disk.space.totalBytes(), disk.space.freeBytes(), stale, found.trouble());
    }

    private DriveDelayPolicy.Finding finding(DiskId id, @Nullable Present disk) {
        DiskTrouble trouble = disk == null ? DiskTrouble.NONE : disk.trouble;
        if (disk != null && store.mirror().filter(log -> log.isOutOfSpaceOn(id)).isPresent()) {
            trouble = DiskTrouble.LOG_OUT_OF_SPACE;
        } else if (disk != null
                && HARMLESS.contains(trouble)
                && state.generation(id).isCatchingUp()) {
            trouble = DiskTrouble.CATCHING_UP;
        }
        return new DriveDelayPolicy.Finding(
                trouble,
                switch (trouble) {
                    case CATCHING_UP -> "It was put back from an older copy, and is catching up.";
                    case OUT_OF_INODES -> "Its drive is out of inodes.";
                    case LOG_OUT_OF_SPACE -> "Its drive has no space left even to overwrite a log.";
                    default -> "";
                });
    }

    /** A draining disk takes a new chunk only if the stripe would be degraded without it. */
    private List<Room> forNewStripes(Code code, List<Room> rooms) {
        List<Room> sound =
                rooms.stream().filter(room -> !avoided.contains(room.disk())).toList();
        List<Room> staying = rooms.stream()
                .filter(room -> !state.record(room.disk()).draining())
                .toList();
        // Free space is counted in the pool's code, also for a file with a narrower one.
        int width = Math.max(code.width(), state.code().width());
        return sound.size() >= width ? sound : staying.size() >= width ? staying : rooms;
    }

    /** The disks whose chunks count as redundancy: those that are online and not catching up. */
    private Set<DiskId> trusted() {
        Set<DiskId> trusted = online();
        state.catchingUp().forEach(trusted::remove);
        return trusted;
    }

    Set<DiskId> online() {
        return rooms(_ -> 0L).stream().map(Room::disk).collect(Collectors.toCollection(TreeSet::new));
    }

    private List<Room> rooms(Function<Present, Long> bytes) {
        noticeFailures();
        List<Room> rooms = new ArrayList<>();
        present.forEach((id, disk) -> {
            if (disk.failure == null) {
                rooms.add(new Room(id, state.registry().hostOf(id), disk.space.device(), bytes.apply(disk)));
            }
        });
        return rooms;
    }

    /** What each disk must keep free for the metadata's log. */
    private long logSpareBytes() {
        return store.mirror().map(MirroredLog::spareBytes).orElse(0L);
    }

    /** How many more disks the metadata's log can lose. One that lies elsewhere outlasts any stripe. */
    private int logLossesTolerated() {
        return store.mirror().map(MirroredLog::lossesTolerated).orElse(Code.MAX_M);
    }

    private void noticeFailures() {
        local.keySet().retainAll(state.disks().keySet());
        present.keySet().retainAll(state.disks().keySet());
        local.forEach((id, disk) -> {
            IOException failure = disk.failure();
            if (failure != null) {
                failed(id, Objects.requireNonNullElse(failure.getMessage(), failure.toString()), DiskTrouble.NONE);
            }
        });
    }
}
