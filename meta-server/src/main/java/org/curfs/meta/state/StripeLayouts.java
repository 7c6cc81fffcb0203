package org.curfs.meta.state;

import java.util.BitSet;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.NavigableSet;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.curfs.common.Invariant;
import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;
import org.curfs.meta.table.Key;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.Fault;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.Proof;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.meta.ChunkFloor;
import org.curfs.protocol.meta.Home;
import org.curfs.protocol.meta.StripeRequest;
import org.curfs.protocol.meta.StripeRequest.CloseLane;
import org.curfs.protocol.meta.StripeRequest.FindGarbage;
import org.curfs.protocol.meta.StripeRequest.OpenLane;
import org.jspecify.annotations.Nullable;

/** The layouts of stripes, their open lanes, and the slots of packs. */
final class StripeLayouts {
    private record Stripe(StripeLayout layout, boolean pack, int slotsInUse) {
        static Stripe decode(Decoder row) {
            StripeLayout layout = row.layout();
            boolean pack = row.flag();
            int slotsInUse = row.integer();
            // The rows of the first release end here.
            Proof proof = row.hasMore() ? Proof.values()[row.atMost(Proof.values().length - 1)] : Proof.UNPROVEN;
            return new Stripe(layout.withProof(proof), pack, slotsInUse);
        }
    }

    private final Rows rows;
    private final PoolRows pool;
    private final FirstReleaseRecord firstRelease;
    private final Generations generations;
    private final LostOpenings lostOpenings;
    private final ChunkFloors floors;
    private final Census census = new Census();
    private final NavigableSet<LaneId> openLanes =
            new TreeSet<>(Comparator.comparing(LaneId::stripe).thenComparingInt(LaneId::index));
    private final NavigableSet<Home.Slot> freedSlots =
            new TreeSet<>(Comparator.comparing(Home.Slot::stripe).thenComparingInt(Home.Slot::firstBlock));

    StripeLayouts(
            Rows rows,
            PoolRows pool,
            FirstReleaseRecord firstRelease,
            Generations generations,
            LostOpenings lostOpenings,
            MetaState.LayoutListener listener) {
        this.lostOpenings = lostOpenings;
        this.generations = generations;
        floors = new ChunkFloors(rows);
        this.rows = rows;
        this.pool = pool;
        this.firstRelease = firstRelease;
        rows.watch(RowKind.STRIPE, (_, before, after) -> {
            StripeLayout old =
                    before == null ? null : Stripe.decode(new Decoder(before)).layout();
            StripeLayout fresh =
                    after == null ? null : Stripe.decode(new Decoder(after)).layout();
            if (!Objects.equals(old, fresh)) {
                census.replace(old, fresh);
                listener.changed(Objects.requireNonNull(fresh == null ? old : fresh), fresh == null);
                if (old != null && fresh != null && fresh.inSyncCount() < old.inSyncCount()) {
                    listener.lostChunk(fresh.id());
                }
            }
        });
        rows.watch(RowKind.OPEN_LANE, (key, _, after) -> {
            setMember(openLanes, new LaneId(key.stripe(), key.integer()), after != null);
        });
        rows.watch(RowKind.FREED_SLOT, (key, _, after) -> {
            int blocks = after == null ? 0 : new Decoder(after).integer();
            setMember(freedSlots, new Home.Slot(key.stripe(), key.integer(), blocks), after != null);
        });
    }

    Census census() {
        return census;
    }

    StripeLayout layout(StripeId id) {
        return get(id).layout();
    }

    @Nullable
    StripeLayout findLayout(StripeId id) {
        Stripe stripe = find(id);
        return stripe == null ? null : stripe.layout();
    }

    ChunkFloor floor(StripeRequest.GetFloor request) {
        StripeLayout layout = layout(request.stripe());
        ChunkFloors.Floor floor = floors.of(layout);
        int chunk = layout.disks().indexOf(request.disk());
        return new ChunkFloor(
                layout,
                floor.merged(),
                new Epoch(chunk < 0 ? 0 : floor.born().get(chunk)),
                openLanes(layout.id()).stream()
                        .mapToInt(lane -> 1 << lane.index())
                        .sum(),
                generations.catchingUp(layout),
                generations.of(request.disk()).standing() != DiskGeneration.Standing.BEHIND_FLOORS
                        && !lostOpenings.isAdopting());
    }

    StripeLayout relayout(StripeLayout wanted, boolean proves) {
        Stripe stripe = get(wanted.id());
        if (!stripe.layout().epoch().equals(wanted.epoch())
                || !openLanes(wanted.id()).isEmpty()) {
            throw Fault.STALE.because("Stripe " + wanted.id() + " was opened for writing during its repair.");
        }
        requireSound(wanted);
        StripeLayout layout = new StripeLayout(
                wanted.id(),
                stripe.layout().code(),
                wanted.disks(),
                wanted.inSync(),
                wanted.epoch().next(),
                proves ? Proof.PROVEN : stripe.layout().proof());
        floors.relaidOut(stripe.layout(), layout);
        save(new Stripe(layout, stripe.pack(), stripe.slotsInUse()));
        return layout;
    }

    Done dispute(StripeId id) {
        Stripe stripe = get(id);
        if (stripe.layout().proof() == Proof.UNPROVEN) {
            save(new Stripe(stripe.layout().withProof(Proof.DISPUTED), stripe.pack(), stripe.slotsInUse()));
        }
        return Done.DONE;
    }

    /** For a restore: gives a stripe, known or not, the layout and the open lanes that its chunks show. */
    void relocate(StripeLayout layout, BitSet open) {
        Stripe known = find(layout.id());
        save(known == null ? new Stripe(layout, false, 0) : new Stripe(layout, known.pack(), known.slotsInUse()));
        openLanes(layout.id()).forEach(lane -> rows.remove(laneKey(lane)));
        open.stream()
                .forEach(lane -> rows.put(
                        laneKey(new LaneId(layout.id(), lane)),
                        new Encoder().number(layout.epoch().value())));
    }

    /** For a restore: deletes a stripe in which no region is stored. */
    void discard(StripeId id) {
        delete(get(id));
    }

    void add(StripeLayout layout, boolean pack) {
        // Once the session has ended, the chunks may have been swept away as garbage.
        pool.requireOpen(layout.id().session());
        insert(layout, pack);
    }

    /** Adds a stripe whose session may have ended. Its announcement has kept its chunks from being swept away. */
    void addStaged(StripeLayout layout) {
        insert(layout, false);
    }

    private void insert(StripeLayout layout, boolean pack) {
        if (find(layout.id()) != null) {
            throw Fault.EXISTS.because("Stripe " + layout.id() + " is in use.");
        }
        requireSound(layout);
        save(new Stripe(layout.withProof(firstRelease.hasEnded() ? Proof.PROVEN : Proof.UNPROVEN), pack, 0));
    }

    void requireSound(StripeLayout layout) {
        for (DiskId disk : layout.disks()) {
            if (!pool.disks().containsKey(disk) && disk.value() <= PoolCounter.LAST_DISK.get(rows)) {
                throw Fault.BUSY.because(
                        "Disk " + disk + " has left the pool since stripe " + layout.id() + " was planned.");
            }
        }
        Code code = layout.code();
        if (new HashSet<>(layout.disks()).size() != code.width()
                || !pool.disks().keySet().containsAll(layout.disks())
                || layout.inSync() >>> code.width() != 0) {
            throw Fault.INVALID.because("Stripe " + layout.id() + " does not lie on different disks of this pool.");
        }
        requireEnough(layout);
    }

    Done addPack(StripeLayout layout) {
        SessionId session = layout.id().session();
        StripeId previous = pool.pack(session);
        if (!layout.id().equals(previous)) {
            add(layout, true);
            pool.setPack(session, layout.id());
            sealed(previous);
        }
        return Done.DONE;
    }

    /** Deletes a pack that its session has just stopped filling, if it is empty. */
    void sealed(@Nullable StripeId pack) {
        if (pack != null && get(pack).slotsInUse() == 0) {
            delete(get(pack));
        }
    }

    void occupy(Home.Slot slot) {
        Stripe pack = find(slot.stripe());
        if (pack == null) {
            throw Fault.STALE.because("Pack " + slot.stripe() + " is gone.");
        }
        if (!pack.pack() || rows.find(freedKey(slot)) != null) {
            throw Fault.INVALID.because("A slot must be a new part of a pack.");
        }
        save(new Stripe(pack.layout(), true, pack.slotsInUse() + 1));
    }

    /**
     * Frees the stripe or slot in which a region was stored. A pack is deleted with its last slot, unless its session
     * is still filling it.
     */
    void release(Home home) {
        StripeId id = home.stripe();
        Stripe stripe = get(id);
        if (home instanceof Home.Slot slot && (stripe.slotsInUse() > 1 || id.equals(pool.pack(id.session())))) {
            save(new Stripe(stripe.layout(), true, stripe.slotsInUse() - 1));
            rows.put(freedKey(slot), new Encoder().integer(slot.blocks()));
        } else {
            delete(stripe);
        }
    }

    List<Home.Slot> freedSlots(int limit) {
        return freedSlots.stream().limit(Math.max(limit, 0)).toList();
    }

    Done forgetSlots(Collection<Home.Slot> slots) {
        slots.stream().filter(freedSlots::contains).forEach(slot -> rows.remove(freedKey(slot)));
        return Done.DONE;
    }

    StripeLayout openLane(OpenLane request) {
        Stripe stripe = get(request.lane().stripe());
        StripeLayout old = stripe.layout();
        if (request.lane().index() < 0 || request.lane().index() >= old.code().k()) {
            throw Fault.INVALID.because("There is no lane " + request.lane() + ".");
        }
        int removed = 0;
        for (DiskId disk : request.remove()) {
            removed |= 1 << inSyncChunk(old, disk);
        }
        inSyncChunk(old, request.leader());
        StripeLayout layout = old.without(removed).inNextEpoch();
        requireEnough(layout);
        if (removed != 0) {
            Stream.concat(Stream.of(request.lane()), openLanes(old.id()).stream())
                    .forEach(lane -> requireWitness(old, layout, lane));
        }
        save(new Stripe(layout, stripe.pack(), stripe.slotsInUse()));
        rows.put(laneKey(request.lane()), new Encoder().number(layout.epoch().value()));
        return layout;
    }

    /**
     * Refuses to drop the last member of a lane that was not put back from an older copy. The rest would agree on a log
     * that lacks the newest records.
     */
    private void requireWitness(StripeLayout before, StripeLayout after, LaneId lane) {
        int catchingUp = generations.catchingUp(before);
        if (after.without(catchingUp).members(lane.index()).isEmpty()
                && !before.without(catchingUp).members(lane.index()).isEmpty()) {
            throw Fault.IO.because("Only disks that were put back from older copies are left of lane " + lane
                    + "; connect the disks that are away.");
        }
    }

    /** Whether a log of one of a stripe's closed lanes, whose last record has this epoch, comes from a lost opening. */
    boolean adoptsLog(StripeId id, Epoch logged) {
        Stripe stored = findStored(id);
        return stored != null && lostOpenings.adopts(logged, stored.layout().epoch());
    }

    Done adopt(List<LaneId> lanes) {
        for (LaneId lane : lanes) {
            Stripe stripe = find(lane.stripe());
            if (stripe != null
                    && lane.index() >= 0
                    && lane.index() < stripe.layout().code().k()
                    && rows.find(laneKey(lane)) == null) {
                rows.put(
                        laneKey(lane),
                        new Encoder().number(stripe.layout().epoch().value()));
            }
        }
        return Done.DONE;
    }

    boolean hasOpenLanes() {
        return !openLanes.isEmpty();
    }

    Done closeLane(CloseLane request) {
        StripeLayout layout = layout(request.lane().stripe());
        Decoder opened = rows.find(laneKey(request.lane()));
        if (opened != null && opened.number() == request.epoch().value()) {
            rows.remove(laneKey(request.lane()));
            floors.closed(layout, request.lane().index(), request.merged());
        }
        return Done.DONE;
    }

    List<LaneId> openLanes() {
        return List.copyOf(openLanes);
    }

    List<LaneId> openLanes(StripeId id) {
        return List.copyOf(openLanes.subSet(new LaneId(id, 0), new LaneId(id, Integer.MAX_VALUE)));
    }

    List<StripeId> garbage(FindGarbage request) {
        return request.stripes().stream()
                .filter(id -> {
                    Stripe stripe = find(id);
                    return stripe == null
                            ? pool.hasEnded(id.session())
                            : !stripe.layout().disks().contains(request.disk());
                })
                .toList();
    }

    private void delete(Stripe stripe) {
        StripeId id = stripe.layout().id();
        rows.remove(RowKind.STRIPE.key(id.value()));
        floors.remove(id);
        openLanes(id).forEach(lane -> rows.remove(laneKey(lane)));
        if (stripe.pack()) {
            // Look the slots up by key, since the set does not yet show those that this command has freed.
            for (int block = 0; block < pool.geometry().regionBlocks(); block++) {
                Key key = RowKind.FREED_SLOT.key(id.value(), block);
                if (rows.find(key) != null) {
                    rows.remove(key);
                }
            }
        }
    }

    /** A stripe that has not changed since the last crash counts as being in the first epoch after it. */
    private @Nullable Stripe find(StripeId id) {
        Stripe stored = findStored(id);
        long least = lostOpenings.leastEpoch();
        if (stored == null || stored.layout().epoch().value() >= least) {
            return stored;
        }
        StripeLayout old = stored.layout();
        StripeLayout layout =
                new StripeLayout(id, old.code(), old.disks(), old.inSync(), new Epoch(least), old.proof());
        return new Stripe(layout, stored.pack(), stored.slotsInUse());
    }

    private @Nullable Stripe findStored(StripeId id) {
        Decoder row = rows.find(RowKind.STRIPE.key(id.value()));
        return row == null ? null : Stripe.decode(row);
    }

    private Stripe get(StripeId id) {
        Stripe stripe = find(id);
        if (stripe == null) {
            throw Fault.NOT_FOUND.because("Stripe " + id + " does not exist.");
        }
        return stripe;
    }

    private void save(Stripe stripe) {
        Invariant.check(
                stripe.layout().inSyncCount() >= stripe.layout().code().k(),
                "the in-sync set keeps k chunks in {}",
                stripe.layout());
        lostOpenings.noteUsed(stripe.layout().epoch());
        Encoder row = new Encoder().layout(stripe.layout()).flag(stripe.pack());
        rows.put(
                RowKind.STRIPE.key(stripe.layout().id().value()),
                row.integer(stripe.slotsInUse()).integer(stripe.layout().proof().ordinal()));
    }

    private static int inSyncChunk(StripeLayout layout, DiskId disk) {
        int chunk = layout.disks().indexOf(disk);
        if (chunk < 0 || !layout.isInSync(chunk)) {
            throw Fault.STALE.because("Disk " + disk + " holds no chunk of stripe " + layout.id() + " in sync.");
        }
        return chunk;
    }

    private static void requireEnough(StripeLayout layout) {
        if (layout.inSyncCount() < layout.code().k()) {
            throw Fault.IO.because("Too few disks of stripe " + layout.id() + " are left in sync.");
        }
    }

    private static Key laneKey(LaneId lane) {
        return RowKind.OPEN_LANE.key(lane.stripe().value(), lane.index());
    }

    private static Key freedKey(Home.Slot slot) {
        return RowKind.FREED_SLOT.key(slot.stripe().value(), slot.firstBlock());
    }

    private static <T> void setMember(Set<T> set, T item, boolean present) {
        if (present) {
            set.add(item);
        } else {
            set.remove(item);
        }
    }
}
