package org.curfs.disk;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.random.RandomGenerator;
import java.util.stream.Stream;

/** A directory that loses any subset of its unsynced changes. Each change is atomic. */
final class FakeDirectory implements FakeNode {
    /** A creation has no {@code from}, and a deletion no {@code to}. */
    private record Move(String from, String to, FakeNode node) {
        void applyTo(Map<String, FakeNode> names) {
            if (from != null) {
                names.remove(from, node);
            }
            if (to != null) {
                names.put(to, node);
            }
        }
    }

    private final SortedMap<String, FakeNode> visible = new TreeMap<>();
    private final SortedMap<String, FakeNode> durable = new TreeMap<>();
    private final List<Move> unsynced = new ArrayList<>();

    FakeNode get(String name) {
        return visible.get(name);
    }

    List<String> names() {
        return List.copyOf(visible.keySet());
    }

    void move(String from, String to, FakeNode node) {
        Move move = new Move(from, to, node);
        move.applyTo(visible);
        unsynced.add(move);
    }

    void sync() {
        unsynced.forEach(move -> move.applyTo(durable));
        unsynced.clear();
    }

    @Override
    public void cutPower(RandomGenerator random) {
        double survival = FakeNode.survival(random);
        for (Move move : unsynced) {
            if (random.nextDouble() < survival) {
                // Even if an earlier rename is lost, a file never ends up with two names.
                durable.values().remove(move.node());
                move.applyTo(durable);
            }
        }
        unsynced.clear();
        visible.clear();
        visible.putAll(durable);
        for (FakeNode node : visible.values()) {
            node.cutPower(random);
        }
    }

    /** What would come back if every unsynced deletion were lost. */
    long deletedPages() {
        return unsynced.stream()
                        .filter(move -> move.to() == null)
                        .mapToLong(move -> move.node().usedPages())
                        .sum()
                + directories().mapToLong(FakeDirectory::deletedPages).sum();
    }

    void syncDeletions() {
        for (Move move : List.copyOf(unsynced)) {
            if (move.to() == null) {
                durable.values().remove(move.node());
                unsynced.removeIf(other -> other.node() == move.node());
            }
        }
        directories().forEach(FakeDirectory::syncDeletions);
    }

    private Stream<FakeDirectory> directories() {
        return visible.values().stream().filter(FakeDirectory.class::isInstance).map(FakeDirectory.class::cast);
    }

    @Override
    public long usedPages() {
        return visible.values().stream().mapToLong(FakeNode::usedPages).sum();
    }

    /** A deep copy, in which a node that several lists name is still one node. */
    FakeDirectory copy(Map<FakeNode, FakeNode> copies) {
        FakeDirectory copy = new FakeDirectory();
        visible.forEach((name, node) -> copy.visible.put(name, copyOf(node, copies)));
        durable.forEach((name, node) -> copy.durable.put(name, copyOf(node, copies)));
        unsynced.forEach(move -> copy.unsynced.add(new Move(move.from(), move.to(), copyOf(move.node(), copies))));
        return copy;
    }

    private static FakeNode copyOf(FakeNode node, Map<FakeNode, FakeNode> copies) {
        if (!copies.containsKey(node)) {
            FakeNode copy = switch (node) {
                case FakeContent content -> content.copy();
                case FakeDirectory directory -> directory.copy(copies);
            };
            copies.put(node, copy);
        }
        return copies.get(node);
    }
}
