package org.curfs.system.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.Done;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.DirectoryEntry;
import org.curfs.protocol.meta.Name;
import org.curfs.volume.Volume;

/** Reads a {@link TreeModel} back from a pool. Each inode's owner is its number in the model. */
final class TreeWalk {
    private static final int PAGE_ENTRIES = 4;

    final TreeModel tree = new TreeModel(new HashMap<>(), new TreeMap<>());
    final Map<Integer, Attributes> inodes = new TreeMap<>();
    private final Volume volume;

    private TreeWalk(Volume volume) {
        this.volume = volume;
    }

    static CompletableFuture<TreeWalk> of(Volume volume, InodeId top) {
        TreeWalk walk = new TreeWalk(volume);
        return volume.attributes(top).thenCompose(walk::visit).thenApply(_ -> {
            walk.inodes.forEach((node, found) -> assertThat((long) found.links())
                    .as("links of inode %d in %s", node, walk.tree)
                    .isEqualTo(walk.tree.linkCount(node)));
            return walk;
        });
    }

    private CompletableFuture<Done> visit(Attributes found) {
        Attributes seen = inodes.putIfAbsent(found.uid(), found);
        if (seen != null) {
            assertThat(found.inode()).isEqualTo(seen.inode());
            return Futures.done();
        }
        Map<String, String> xattrs = new TreeMap<>();
        return volume.listXattrs(found.inode())
                .thenCompose(names -> Futures.forEach(
                        names,
                        1,
                        name -> volume.getXattr(found.inode(), name)
                                .thenAccept(value ->
                                        xattrs.put(name.toString(), new String(value, StandardCharsets.UTF_8)))))
                .thenCompose(_ -> found.type() == Attributes.SYMLINK
                        ? volume.readLink(found.inode()).thenApply(Name::toString)
                        : CompletableFuture.completedFuture(""))
                .thenCompose(target -> {
                    tree.nodes().put(found.uid(), new TreeModel.Node(found.mode(), target, xattrs));
                    return found.type() == Attributes.DIRECTORY ? list(found, 0) : Futures.done();
                });
    }

    private CompletableFuture<Done> list(Attributes directory, long cookie) {
        return volume.list(directory.inode(), cookie, PAGE_ENTRIES)
                .thenCompose(entries -> entries.isEmpty()
                        ? Futures.done()
                        : Futures.forEach(entries, 1, entry -> enter(directory, entry))
                                .thenCompose(
                                        _ -> list(directory, entries.getLast().cookie())));
    }

    private CompletableFuture<Done> enter(Attributes directory, DirectoryEntry entry) {
        String name = entry.name().toString();
        if (name.startsWith(".")) {
            return Futures.done();
        }
        assertThat(tree.links()
                        .put(
                                new TreeModel.Link(directory.uid(), name),
                                entry.attributes().uid()))
                .as("an earlier entry for %s", name)
                .isNull();
        return visit(entry.attributes());
    }
}
