package org.curfs.cli.rescue;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.DirectoryEntry;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.Home;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NamespaceRequest;
import org.curfs.protocol.meta.Region;
import org.jspecify.annotations.Nullable;

/** Walks the directory tree depth first. It keeps in memory only one page of each directory on the current path. */
final class NamespaceWalk {
    private static final int PAGE = 256;

    /** A listing that starts after this cookie skips "." and "..". */
    private static final long AFTER_DOTS = 2;

    /**
     * One name.
     *
     * @param parent null in the root
     * @param again whether its file has been met under another name
     */
    record Entry(@Nullable Entry parent, Name name, Attributes attributes, boolean again) {
        InodeId inode() {
            return attributes.inode();
        }

        InodeId directory() {
            return parent == null ? InodeId.ROOT : parent.inode();
        }

        boolean isFile() {
            return attributes.type() == Attributes.REGULAR;
        }

        /** From the root down, without this one. */
        List<Entry> ancestors() {
            List<Entry> above = new ArrayList<>();
            for (Entry at = parent; at != null; at = at.parent) {
                above.add(at);
            }
            return above.reversed();
        }

        /** For people. */
        String path() {
            return ancestors().stream().map(above -> "/" + above.name).collect(Collectors.joining()) + "/" + name;
        }
    }

    /** Takes names. */
    interface Visitor {
        void visit(Entry entry) throws IOException;
    }

    /** Takes those regions of a file that are stored in a stripe. */
    interface RegionVisitor {
        void visit(Region region, Home home) throws IOException;
    }

    private static final class Listing {
        final @Nullable Entry directory;
        Iterator<DirectoryEntry> page = Collections.emptyIterator();
        long cookie = AFTER_DOTS;

        Listing(@Nullable Entry directory) {
            this.directory = directory;
        }
    }

    private NamespaceWalk() {}

    /** @throws IllegalArgumentException if the directories are not a tree */
    static void names(MetadataReader meta, Visitor visitor) throws IOException {
        Set<InodeId> linked = new HashSet<>();
        Set<InodeId> above = new HashSet<>(Set.of(InodeId.ROOT));
        Deque<Listing> listings = new ArrayDeque<>(List.of(new Listing(null)));
        while (!listings.isEmpty()) {
            Listing listing = listings.getFirst();
            InodeId directory = listing.directory == null ? InodeId.ROOT : listing.directory.inode();
            if (!listing.page.hasNext()) {
                listing.page = meta.query(new NamespaceRequest.ListDirectory(directory, listing.cookie, PAGE))
                        .iterator();
            }
            if (!listing.page.hasNext()) {
                above.remove(directory);
                listings.removeFirst();
                continue;
            }
            DirectoryEntry next = listing.page.next();
            Attributes attributes = next.attributes();
            boolean isDirectory = attributes.type() == Attributes.DIRECTORY;
            if (next.cookie() <= listing.cookie || (isDirectory && !above.add(attributes.inode()))) {
                throw new IllegalArgumentException("The directories go round in a circle.");
            }
            listing.cookie = next.cookie();
            boolean again = !isDirectory && attributes.links() > 1 && !linked.add(attributes.inode());
            Entry entry = new Entry(listing.directory, next.name(), attributes, again);
            visitor.visit(entry);
            if (isDirectory) {
                listings.addFirst(new Listing(entry));
            }
        }
    }

    /** Each regular file once. */
    static void files(MetadataReader meta, Visitor visitor) throws IOException {
        names(meta, entry -> {
            if (entry.isFile() && !entry.again()) {
                visitor.visit(entry);
            }
        });
    }

    static void regions(MetadataReader meta, InodeId file, RegionVisitor visitor) throws IOException {
        List<Region> page = List.of();
        do {
            page = meta.query(new FileRequest.GetRegions(
                    file, page.isEmpty() ? 0 : page.getLast().index() + 1, PAGE));
            for (Region region : page) {
                Home home = region.home();
                if (home != null) {
                    visitor.visit(region, home);
                }
            }
        } while (page.size() == PAGE);
    }
}
