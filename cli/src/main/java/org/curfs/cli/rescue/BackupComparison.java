package org.curfs.cli.rescue;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.curfs.cli.console.Progress;
import org.curfs.cli.console.Terminal;
import org.curfs.meta.state.Restoration;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.Home;

/**
 * Compares the files of a backup with what the disks hold, and moves all that differs to the {@link SalvageDirectory}.
 */
final class BackupComparison {
    private final TemporaryMetadata backup;
    private final Restoration restoration;
    private final ChunkInventory inventory;
    private final PoolReader pool;
    private final SalvageDirectory salvage;
    private final Geometry geometry;
    private final ReadPipeline reads = new ReadPipeline();

    /** For each file that has any, the regions that are not as they were. */
    private final Map<InodeId, Set<Long>> differing = new HashMap<>();

    /** For each pack that may have been filled further, the blocks that the backup knows to be taken. */
    private final NavigableMap<StripeId, BitSet> slots = new TreeMap<>();

    final List<RestoreReport.Changed> changed = new ArrayList<>();
    final List<String> gone = new ArrayList<>();
    long unknownFiles;
    long unknownBytes;
    private long files;

    BackupComparison(
            TemporaryMetadata backup,
            Restoration restoration,
            ChunkInventory inventory,
            PoolReader pool,
            SalvageDirectory salvage) {
        this.backup = backup;
        this.restoration = restoration;
        this.inventory = inventory;
        this.pool = pool;
        this.salvage = salvage;
        geometry = backup.state.geometry();
    }

    /** @param sessions those that were open at the backup; only their packs can have got more files */
    void run(Set<SessionId> sessions, Consumer<Progress> progress) throws IOException {
        long inodes = backup.state.usage().inodes();
        NamespaceWalk.files(backup, file -> {
            progress.accept(new Progress("Comparing files", "", files++, inodes));
            NamespaceWalk.regions(backup, file.inode(), (region, home) -> {
                if (home instanceof Home.Slot slot
                        && sessions.contains(slot.stripe().session())) {
                    take(slots.computeIfAbsent(slot.stripe(), _ -> new BitSet()), slot);
                }
                compare(file.inode(), region.index(), home);
            });
        });
        reads.drain();
        List<NamespaceWalk.Entry> names = new ArrayList<>();
        NamespaceWalk.names(backup, entry -> {
            if (differing.containsKey(entry.inode())) {
                names.add(entry);
            }
        });
        // This comes before any file is removed, because a pack is deleted with its last slot.
        adoptNewSlots();
        adoptNewStripes(progress);
        Set<InodeId> left = new HashSet<>();
        for (NamespaceWalk.Entry entry : names) {
            if (entry.again() ? left.contains(entry.inode()) : keepWhatIsLeft(entry.inode())) {
                left.add(entry.inode());
                changed.add(new RestoreReport.Changed(entry.path(), salvage.setAside(entry)));
            } else {
                salvage.remove(entry);
                gone.add(entry.path());
            }
        }
    }

    long intactFiles() {
        return files - differing.size();
    }

    private void compare(InodeId file, long index, Home home) throws IOException {
        if (inventory.logged.contains(home.stripe())) {
            restoration.voidStamps(file);
        }
        byte[] fingerprint = backup.fingerprints.get(RegionFingerprints.key(file, index));
        ReadPipeline.Taker<Boolean> verdict = same -> {
            if (!same) {
                differing.computeIfAbsent(file, _ -> new HashSet<>()).add(index);
            }
        };
        if (fingerprint != null && RegionFingerprints.isOfContent(fingerprint) && inventory.isReadable(home.stripe())) {
            reads.add(
                    PoolReader.Extent.of(geometry, home).bytes(),
                    pool.read(geometry, home),
                    bytes -> verdict.take(bytes.isPresent()
                            && Arrays.equals(RegionFingerprints.ofContent(bytes.get()), fingerprint)));
        } else {
            verdict.take(fingerprint != null && inventory.standsAt(home.stripe(), fingerprint));
        }
    }

    /**
     * Updates the regions that differ to what their stripes now hold, and returns whether the file has any data left.
     */
    private boolean keepWhatIsLeft(InodeId file) throws IOException {
        Set<Long> indexes = differing.getOrDefault(file, Set.of());
        boolean[] left = {false};
        NamespaceWalk.regions(backup, file, (region, home) -> {
            if (!indexes.contains(region.index())) {
                left[0] = true;
                return;
            }
            NonZeroRanges now = inventory.isReadable(home.stripe())
                    ? pool.read(geometry, home).join().map(NonZeroRanges::of).orElse(null)
                    : NonZeroRanges.of(new byte[0]);
            left[0] |= now == null || !now.isEmpty();
            if (now != null) {
                restoration.place(file, region.index(), now.isEmpty() ? null : home, now.blocks(), now.endBytes());
            }
        });
        return left[0];
    }

    private void adoptNewSlots() throws IOException {
        slots.keySet().removeIf(pack -> !inventory.isReadable(pack));
        for (Home.Slot freed : backup.query(new FileRequest.GetFreedSlots(Integer.MAX_VALUE))) {
            Optional.ofNullable(slots.get(freed.stripe())).ifPresent(taken -> take(taken, freed));
        }
        for (Map.Entry<StripeId, BitSet> pack : slots.entrySet()) {
            BitSet free = pack.getValue();
            free.flip(0, geometry.regionBlocks());
            for (int first = free.nextSetBit(0); first >= 0; first = free.nextSetBit(free.nextClearBit(first))) {
                adopt(
                        pack.getKey() + "-" + first,
                        new Home.Slot(pack.getKey(), first, free.nextClearBit(first) - first));
            }
        }
        reads.drain();
    }

    private void adoptNewStripes(Consumer<Progress> progress) throws IOException {
        long total = inventory.unknown.size();
        while (!inventory.unknown.isEmpty()) {
            long left = inventory.unknown.size();
            progress.accept(
                    new Progress("Reading newer data", Terminal.count(left, "stripe") + " left", total - left, total));
            StripeId stripe = inventory.unknown.take(1).getFirst();
            adopt(stripe.toString(), new Home.Whole(stripe));
        }
        reads.drain();
    }

    private void adopt(String name, Home home) throws IOException {
        PoolReader.Extent extent = PoolReader.Extent.of(geometry, home);
        reads.add(extent.bytes(), pool.read(geometry, home), bytes -> {
            NonZeroRanges content =
                    bytes.map(NonZeroRanges::of).orElseGet(() -> NonZeroRanges.unknown(extent.blocks()));
            if (!content.isEmpty()) {
                salvage.adopt(name, home, content);
                unknownFiles++;
                unknownBytes += (long) content.blocks().cardinality() * Geometry.BLOCK_BYTES;
            } else if (home instanceof Home.Whole) {
                restoration.discard(home.stripe());
            }
        });
    }

    private static void take(BitSet taken, Home.Slot slot) {
        taken.set(slot.firstBlock(), slot.firstBlock() + slot.blocks());
    }
}
