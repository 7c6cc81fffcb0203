package org.curfs.system.simulation;

import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.curfs.protocol.Fault;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.NamespaceRequest.RenameMode;
import org.curfs.protocol.meta.NamespaceRequest.XattrMode;

/**
 * Names and inodes as plain maps, with the rules and errors of Linux. A change gives a new tree. Each inode has a
 * number of the model's own, and 0 is the top directory.
 */
record TreeModel(Map<TreeModel.Link, Integer> links, Map<Integer, TreeModel.Node> nodes) {
    static final TreeModel EMPTY =
            new TreeModel(Map.of(), Map.of(0, new Node(Attributes.DIRECTORY | 0755, "", Map.of())));

    record Link(int directory, String name) {}

    /** @param target of a symbolic link, or empty */
    record Node(int mode, String target, Map<String, String> xattrs) {
        int type() {
            return mode & Attributes.TYPE_MASK;
        }
    }

    List<Integer> ofType(int type) {
        return nodes.keySet().stream()
                .filter(node -> nodes.get(node).type() == type)
                .sorted()
                .toList();
    }

    int find(Link link) {
        require(links.containsKey(link), Fault.NOT_FOUND);
        return links.get(link);
    }

    /** As {@code st_nlink}. */
    long linkCount(int node) {
        return isDirectory(node)
                ? 2 + children(node).filter(this::isDirectory).count()
                : Collections.frequency(links.values(), node);
    }

    TreeModel add(Link link, int number, Node node) {
        require(!links.containsKey(link), Fault.EXISTS);
        require(!nodes.containsKey(number) || !isDirectory(number), Fault.NOT_PERMITTED);
        return with(number, node).relinked(changed -> changed.put(link, number));
    }

    TreeModel with(int number, Node node) {
        Map<Integer, Node> changed = new TreeMap<>(nodes);
        changed.put(number, node);
        return new TreeModel(links, changed);
    }

    /** A null value removes the attribute. */
    TreeModel withXattr(int number, String name, String value, XattrMode mode) {
        Node node = nodes.get(number);
        Map<String, String> xattrs = new TreeMap<>(node.xattrs());
        require(mode != XattrMode.CREATE || !xattrs.containsKey(name), Fault.EXISTS);
        require(mode != XattrMode.REPLACE || xattrs.containsKey(name), Fault.NO_ATTRIBUTE);
        xattrs.compute(name, (_, _) -> value);
        return with(number, new Node(node.mode(), node.target(), xattrs));
    }

    TreeModel remove(Link link, boolean directory) {
        requireRemovable(find(link), directory);
        return relinked(changed -> changed.remove(link));
    }

    TreeModel rename(Link from, Link to, RenameMode mode) {
        int moved = find(from);
        Integer other = links.get(to);
        require(other == null || mode != RenameMode.NO_REPLACE, Fault.EXISTS);
        require(other != null || mode != RenameMode.EXCHANGE, Fault.NOT_FOUND);
        require(!holds(moved, to.directory()), Fault.INVALID);
        require(
                other == null || !holds(other, from.directory()),
                mode == RenameMode.EXCHANGE ? Fault.INVALID : Fault.NOT_EMPTY);
        if (other != null && other == moved) {
            return this;
        }
        if (other != null && mode != RenameMode.EXCHANGE) {
            requireRemovable(other, isDirectory(moved));
        }
        return relinked(changed -> {
            changed.compute(from, (_, _) -> mode == RenameMode.EXCHANGE ? other : null);
            changed.put(to, moved);
        });
    }

    private void requireRemovable(int node, boolean asDirectory) {
        require(isDirectory(node) == asDirectory, asDirectory ? Fault.NOT_A_DIRECTORY : Fault.IS_A_DIRECTORY);
        require(children(node).findAny().isEmpty(), Fault.NOT_EMPTY);
    }

    private boolean holds(int ancestor, int node) {
        return ancestor == node || children(ancestor).anyMatch(child -> holds(child, node));
    }

    private boolean isDirectory(int node) {
        return nodes.get(node).type() == Attributes.DIRECTORY;
    }

    private Stream<Integer> children(int directory) {
        return links.keySet().stream()
                .filter(link -> link.directory() == directory)
                .map(links::get);
    }

    private TreeModel relinked(Consumer<Map<Link, Integer>> change) {
        Map<Link, Integer> changed = new HashMap<>(links);
        change.accept(changed);
        Map<Integer, Node> named = new TreeMap<>(nodes);
        named.keySet().removeIf(node -> node != 0 && !changed.containsValue(node));
        return new TreeModel(changed, named);
    }

    private static void require(boolean condition, Fault otherwise) {
        if (!condition) {
            throw otherwise.because("The model refuses it.");
        }
    }
}
