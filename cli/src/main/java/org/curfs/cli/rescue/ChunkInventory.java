package org.curfs.cli.rescue;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.curfs.chunk.Holdings;
import org.curfs.cli.console.Progress;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.console.Terminal;
import org.curfs.disk.Disk;
import org.curfs.meta.codec.Encoder;
import org.curfs.meta.state.Restoration;
import org.curfs.meta.state.StripeSet;
import org.curfs.meta.table.Key;
import org.curfs.meta.table.Table;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.jspecify.annotations.Nullable;

/** Finds the chunks on the disks, and gives each stripe the layout that they show. */
final class ChunkInventory implements AutoCloseable {
    /**
     * More epochs than a chunk on an absent disk can be ahead. A copy with a higher epoch than its layout's could never
     * be rebuilt.
     */
    private static final long EPOCH_LEAP = 1L << 32;

    private static final byte[] NOT_AT_REST = {0};

    private final TemporaryMetadata backup;
    private final Restoration restoration;
    private final boolean forCheck;
    private final NavigableMap<DiskId, Holdings> holdings = new TreeMap<>();
    private final Map<DiskId, StripeSet> held = new HashMap<>();

    /** The fingerprint of each readable stripe's progress. */
    private final Table found = TemporaryMetadata.newTable();

    /** The readable stripes that the backup does not know. */
    final StripeSet unknown = new StripeSet();

    /** The stripes with records in the journals. */
    final StripeSet logged = new StripeSet();

    final List<String> warnings = new ArrayList<>();

    /** Stripes with too few chunks to be read. Most are what a deletion left on a disk that was away. */
    long remnants;

    /** The stripes that cannot be read, also those of the backup of which nothing is left. */
    final StripeSet unreadable = new StripeSet();

    /** Those of the unreadable stripes that an absent disk might complete, or that look like damage. */
    final StripeSet doubtful = new StripeSet();

    long readable;

    /** For a check: the readable stripes that have a chunk for which no disk can be named. */
    long incomplete;

    SessionId lastSession = new SessionId(0);
    int widestM;

    ChunkInventory(TemporaryMetadata backup, Restoration restoration) {
        this(backup, restoration, false);
    }

    private ChunkInventory(TemporaryMetadata backup, Restoration restoration, boolean forCheck) {
        this.forCheck = forCheck;
        this.backup = backup;
        this.restoration = restoration;
    }

    /**
     * An inventory for a check. Its layouts assign a missing chunk to a present disk only if that disk should have it,
     * so that no other is blamed.
     */
    static ChunkInventory forCheck(TemporaryMetadata backup, Restoration restoration) {
        return new ChunkInventory(backup, restoration, true);
    }

    /** Lists the disks. One that cannot be replayed counts as absent. */
    void open(Map<DiskId, Disk> disks) {
        disks.forEach((id, disk) -> {
            try {
                Holdings opened = Holdings.open(disk);
                StripeSet stripes = new StripeSet();
                opened.forEachStripe(stripes::add);
                holdings.put(id, opened);
                held.put(id, stripes);
            } catch (IOException e) {
                warnings.add("The chunks on " + disk.path() + " cannot be used (" + Refusal.reason(e) + ").");
            }
        });
    }

    Set<DiskId> usableDisks() {
        return holdings.keySet();
    }

    /**
     * Gives every stripe the layout that its chunks show. The state must have the pool's disks by now. A stripe that
     * cannot be read keeps its layout until its regions are removed.
     */
    void relocateAll(Consumer<Progress> progress) {
        StripeSet all = new StripeSet();
        all.addAll(backup.state.census().stripes());
        held.values().forEach(all::addAll);
        long total = all.size();
        while (!all.isEmpty()) {
            all.take(1024).forEach(this::relocate);
            progress.accept(new Progress(
                    "Finding chunks", Terminal.count(all.size(), "stripe") + " left", total - all.size(), total));
        }
    }

    boolean isReadable(StripeId stripe) {
        return found.get(key(stripe)) != null;
    }

    /** Whether a stripe has no unmerged logs, and its progress matches this fingerprint exactly. */
    boolean standsAt(StripeId stripe, byte[] fingerprint) {
        return Arrays.equals(found.get(key(stripe)), fingerprint) && !logged.contains(stripe);
    }

    /** Reads all the chunks that there are of a stripe. */
    List<DiskId> holdersOfBadChunks(StripeId stripe) {
        return holdings.entrySet().stream()
                .filter(disk -> holds(disk.getKey(), stripe) && !disk.getValue().isSound(stripe))
                .map(Map.Entry::getKey)
                .toList();
    }

    @Override
    public void close() {
        found.close();
    }

    private boolean holds(DiskId disk, StripeId stripe) {
        StripeSet stripes = held.get(disk);
        return stripes != null && stripes.contains(stripe);
    }

    private void relocate(StripeId id) {
        StripeLayout known = backup.state.findStripe(id);
        Map<DiskId, Holdings.Held> copies = new TreeMap<>();
        holdings.forEach((disk, chunks) -> {
            if (holds(disk, id)) {
                chunks.find(id).ifPresent(copy -> copies.put(disk, copy));
            }
        });
        FoundStripe stripe = copies.isEmpty() ? null : FoundStripe.of(copies, known);
        int absent = backup.state.disks().size() - holdings.size();
        if (stripe != null && id.session().value() > lastSession.value()) {
            lastSession = id.session();
        }
        if (stripe != null && stripe.isReadable()) {
            restoration.relocate(layout(id, stripe, known, absent > 0), stripe.openLanes());
            found.put(
                    key(id),
                    stripe.openLanes().isEmpty() ? RegionFingerprints.ofProgress(stripe.progress()) : NOT_AT_REST);
            widestM = Math.max(widestM, stripe.code().m());
            if (!stripe.openLanes().isEmpty()) {
                logged.add(id);
            }
            if (known == null) {
                unknown.add(id);
            }
            readable++;
            return;
        }
        unreadable.add(id);
        if (stripe != null) {
            remnants++;
            long files =
                    holdings.keySet().stream().filter(disk -> holds(disk, id)).count();
            if (stripe.holders().size() + absent >= stripe.code().k()
                    || (known != null && copies.size() > stripe.code().m())
                    || (forCheck && files > stripe.code().m())) {
                doubtful.add(id);
            }
        } else if (known != null && absent > 0 && holdings.keySet().stream().noneMatch(known::holdsInSync)) {
            // No disk here ever had it, so finding nothing does not show that it was deleted.
            remnants++;
            doubtful.add(id);
        }
        if (known != null) {
            restoration.relocate(known, new BitSet());
        }
    }

    /** A chunk that was not found is out of sync: on its old holder if that is free, or else on any disk that is. */
    private StripeLayout layout(StripeId id, FoundStripe stripe, @Nullable StripeLayout known, boolean anyAbsent) {
        Code code = stripe.code();
        Set<DiskId> free = new LinkedHashSet<>(backup.state.disks().keySet());
        free.removeAll(stripe.holders().values());
        Map<Integer, DiskId> places = new TreeMap<>(stripe.holders());
        for (int chunk = 0; known != null && chunk < code.width(); chunk++) {
            if (!places.containsKey(chunk) && free.remove(known.disks().get(chunk))) {
                places.put(chunk, known.disks().get(chunk));
            }
        }
        if (forCheck) {
            free = unblamedPlaces(id, free, code.width() - places.size());
        }
        if (places.size() + free.size() < code.width()) {
            throw new Refusal("Stripe " + id + " has the code " + code + ", for which the pool has too few disks;"
                    + " give the disks that were added since the backup too.");
        }
        Iterator<DiskId> spare = free.iterator();
        IntStream.range(0, code.width()).forEach(chunk -> places.computeIfAbsent(chunk, _ -> spare.next()));
        int inSync =
                stripe.holders().keySet().stream().mapToInt(chunk -> 1 << chunk).sum();
        long epoch = Math.max(
                stripe.epoch().value(), known == null ? 0 : known.epoch().value());
        boolean allSeen = !anyAbsent && stripe.holders().size() == code.width();
        return new StripeLayout(
                id, code, List.copyOf(places.values()), inSync, new Epoch(allSeen ? epoch : epoch + EPOCH_LEAP));
    }

    /** First the disks that have a stale or unreadable chunk, then the absent ones, and then numbers that none has. */
    private Set<DiskId> unblamedPlaces(StripeId id, Set<DiskId> free, int wanted) {
        Set<DiskId> places = new LinkedHashSet<>();
        free.stream().filter(disk -> holds(disk, id)).forEach(places::add);
        free.stream().filter(disk -> !holdings.containsKey(disk)).forEach(places::add);
        incomplete += places.size() < wanted ? 1 : 0;
        for (int number = backup.state.disks().lastKey().value() + 1; places.size() < wanted; number++) {
            places.add(new DiskId(number));
        }
        return places;
    }

    private static Key key(StripeId stripe) {
        return new Key(new Encoder().stripe(stripe).toBytes());
    }
}
