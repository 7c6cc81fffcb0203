package org.curfs.meta.repair;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import org.curfs.meta.state.MetaState;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.Proof;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.DirectoryEntry;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.HealingRequest;
import org.curfs.protocol.meta.Home;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.protocol.meta.NamespaceRequest;
import org.curfs.protocol.meta.Region;

/**
 * Walks the directory tree, a few entries at a time, to find the files of which some bytes cannot be read or may be
 * wrong.
 */
final class DamagedFileSearch {
    private static final int MAX_PATHS = 1000;
    private static final int ENTRIES_AT_ONCE = 128;
    private static final int REGIONS_AT_ONCE = 256;

    /** A listing that starts after this cookie skips "." and "..". */
    private static final long AFTER_DOTS = 2;

    /** A directory's listing or a file's regions, from some point on. */
    private record Visit(InodeId inode, boolean directory, String path, long from) {}

    private final MetaState state;
    private final DiskView view;
    private final RepairQueue queue;
    private final Deque<Visit> visits = new ArrayDeque<>(List.of(new Visit(InodeId.ROOT, true, "", AFTER_DOTS)));
    private final List<String> paths = new ArrayList<>();

    DamagedFileSearch(MetaState state, DiskView view, RepairQueue queue) {
        this.state = state;
        this.view = view;
        this.queue = queue;
    }

    HealingRequest.AffectedFiles found() {
        return new HealingRequest.AffectedFiles(paths.stream().sorted().toList(), visits.isEmpty());
    }

    /** Whether there is more to do. */
    boolean step() {
        for (int rows = 0; rows < REGIONS_AT_ONCE && !isOver(); rows++) {
            Visit visit = visits.pop();
            try {
                rows += visit.directory() ? list(visit) : examine(visit);
            } catch (PoolException _) {
                // It was removed since it was listed.
            }
        }
        return !isOver();
    }

    private boolean isOver() {
        return visits.isEmpty() || paths.size() == MAX_PATHS;
    }

    private int list(Visit visit) {
        List<DirectoryEntry> entries =
                query(new NamespaceRequest.ListDirectory(visit.inode(), visit.from(), ENTRIES_AT_ONCE));
        if (!entries.isEmpty()) {
            visits.push(new Visit(
                    visit.inode(), true, visit.path(), entries.getLast().cookie()));
        }
        for (DirectoryEntry entry : entries) {
            int type = entry.attributes().type();
            if (type == Attributes.DIRECTORY || type == Attributes.REGULAR) {
                boolean directory = type == Attributes.DIRECTORY;
                String path = visit.path() + "/" + entry.name();
                visits.push(new Visit(entry.attributes().inode(), directory, path, directory ? AFTER_DOTS : 0));
            }
        }
        return entries.size();
    }

    private int examine(Visit visit) {
        List<Region> regions = query(new FileRequest.GetRegions(visit.inode(), visit.from(), REGIONS_AT_ONCE));
        if (regions.stream().anyMatch(this::isAffected)) {
            paths.add(visit.path());
        } else if (regions.size() == REGIONS_AT_ONCE) {
            visits.push(new Visit(
                    visit.inode(), false, visit.path(), regions.getLast().index() + 1));
        }
        return regions.size();
    }

    /** With fewer than k chunks, the data chunks that are left can still be read. */
    private boolean isAffected(Region region) {
        Home home = region.home();
        StripeLayout layout = home == null ? null : state.findStripe(home.stripe());
        if (layout == null) {
            return false;
        }
        StripeLayout usable = view.usable(layout);
        int k = layout.code().k();
        int first = home instanceof Home.Slot slot ? slot.firstBlock() : 0;
        int blocksPerCell = state.geometry().blocksPerCell();
        return queue.isRuined(layout.id())
                || layout.proof() == Proof.DISPUTED
                || (usable.inSyncCount() < k
                        && region.written().stream()
                                .anyMatch(block -> !usable.isInSync((first + block) / blocksPerCell % k)));
    }

    @SuppressWarnings("unchecked") // a request's type names its reply
    private <R> R query(MetaRequest<R> request) {
        return (R) state.query(request);
    }
}
