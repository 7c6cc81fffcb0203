package org.curfs.meta.label;

import java.util.ArrayList;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SequencedMap;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.meta.Accesses;
import org.curfs.protocol.meta.Label;

/**
 * Classifies each file in use as read-only, write-only or read-write (its label), from the accesses that clients
 * report. A file that is not in use is read-only.
 */
public final class FileLabels {
    private static final int MAX_FILES = 50_000;
    private static final int MAX_SAMPLES = 20_000;

    /** The search for idle files goes through all that are in use, which may be tens of thousands. */
    private static final int SECONDS_BETWEEN_SWEEPS = 5;

    /** The attributes of a file that the classifier uses besides its accesses. */
    public record Facts(FileType type, int owner, long size, long ageSeconds) {}

    /** Is called whenever a file's label (read-only, write-only or read-write) changes. */
    public interface Listener {
        void changed(InodeId inode, Label before, Label after);
    }

    private enum Cause {
        TREE,
        STEADY_USE,
        RESTART
    }

    /** A label with the grounds for it, as they were when it was given or last confirmed. */
    private record Decision(Label label, Cause cause, Tree tree, double[] features, long second) {}

    private final Sampler sampler = new Sampler(Sampler.WINDOW_SECONDS, MAX_SAMPLES);
    /** Least recently used first. */
    private final SequencedMap<InodeId, FileUse> uses = new LinkedHashMap<>();

    private final Map<InodeId, Decision> inUse = new LinkedHashMap<>();
    private final Listener listener;
    private long nextSweepSecond = Long.MIN_VALUE;

    public FileLabels(Listener listener) {
        this.listener = listener;
    }

    public Sampler sampler() {
        return sampler;
    }

    /** Restores a label from before a restart. The file gets the usual time to show that it is still used that way. */
    public void restore(InodeId inode, Label label, long second) {
        inUse.put(inode, new Decision(label, Cause.RESTART, new Tree.Leaf(label), new double[0], second));
    }

    public void observe(Accesses accesses, Facts facts, Tree tree, long second) {
        InodeId inode = accesses.inode();
        FileUse file = Objects.requireNonNullElseGet(uses.get(inode), () -> new FileUse(second - facts.ageSeconds()));
        uses.putLast(inode, file);
        if (uses.size() > MAX_FILES) {
            cool(uses.firstEntry().getKey());
            uses.pollFirstEntry();
        }
        file.setType(facts.type());
        file.setOwner(facts.owner());
        // The page cache hides reads. So a database, or a program that overwrites what it has read, is assumed to go on
        // reading.
        boolean hidden = accesses.overwritten() && (accesses.readsMayBeCached() || facts.type() == FileType.DATABASE);
        sampler.add(file, second, Math.max(accesses.reads(), hidden ? 1 : 0), accesses.writes());
        file.setSize(facts.size());
        decide(inode, file, tree, second);
    }

    private void decide(InodeId inode, FileUse file, Tree tree, long second) {
        double[] features = file.features(second);
        Label predicted = tree.predict(features);
        Decision before = inUse.get(inode);
        Label label;
        if (before == null) {
            label = predicted;
        } else if (before.label() == Label.READ_WRITE && isFreshlyRestored(before, second)) {
            label = before.label();
        } else {
            label = Hysteresis.next(before.label(), predicted, file, second);
        }
        Label old = label(inode);
        boolean changed = label != old;
        if (changed || label == predicted) {
            inUse.put(
                    inode,
                    new Decision(label, label == predicted ? Cause.TREE : Cause.STEADY_USE, tree, features, second));
        }
        if (changed) {
            listener.changed(inode, old, label);
        }
    }

    private static boolean isFreshlyRestored(Decision decision, long second) {
        return decision.cause() == Cause.RESTART && second - decision.second() < AccessTiming.QUIET_SECONDS;
    }

    /** Returns idle files to read-only, and closes the samples that are due. */
    public void advance(long second) {
        sampler.advance(second);
        if (second < nextSweepSecond) {
            return;
        }
        nextSweepSecond = second + SECONDS_BETWEEN_SWEEPS;
        List<InodeId> idle = new ArrayList<>();
        inUse.forEach((inode, decision) -> {
            FileUse file = uses.get(inode);
            if (!isFreshlyRestored(decision, second) && (file == null || file.isIdle(second))) {
                idle.add(inode);
            }
        });
        idle.forEach(this::cool);
    }

    private void cool(InodeId inode) {
        Decision last = inUse.remove(inode);
        if (last != null && last.label() != Label.READ_ONLY) {
            listener.changed(inode, last.label(), Label.READ_ONLY);
        }
    }

    /** The file is gone. Its history would take memory, and push out that of files which still exist. */
    public void forget(InodeId inode) {
        uses.remove(inode);
        inUse.remove(inode);
    }

    public boolean anyInUse() {
        return !inUse.isEmpty();
    }

    public boolean isInUse(InodeId inode) {
        return inUse.containsKey(inode);
    }

    /** Counts the files in use by label. A pinned label counts in place of the learned one. */
    public Map<Label, Long> count(Map<InodeId, Label> pins) {
        Map<Label, Long> counts = new EnumMap<>(Label.class);
        inUse.forEach((inode, decision) -> counts.merge(pins.getOrDefault(inode, decision.label()), 1L, Long::sum));
        return counts;
    }

    public Label label(InodeId inode) {
        Decision decision = inUse.get(inode);
        return decision == null ? Label.READ_ONLY : decision.label();
    }

    /** The file's accesses, each counting half as much every five minutes. */
    public double heat(InodeId inode, long second) {
        FileUse file = uses.get(inode);
        return file == null ? 0 : file.heat(second);
    }

    /** Why the file has its label, as a sentence. */
    public String reason(InodeId inode, long second) {
        Decision decision = inUse.get(inode);
        if (decision == null) {
            FileUse file = uses.get(inode);
            return (file == null
                            ? "No use of it has been seen lately"
                            : "It has not been used for " + file.silence(second) + " s")
                    + ", and a file at rest counts as read-only.";
        }
        return switch (decision.cause()) {
            case RESTART -> "It had this label when the pool was last mounted.";
            case TREE -> {
                List<String> path = decision.tree().path(decision.features());
                yield "The decision tree predicted this " + (second - decision.second()) + " s ago"
                        + (path.isEmpty() ? ", as it does for every file." : ": " + String.join("; ", path) + ".");
            }
            case STEADY_USE ->
                "It has been used this way for a while, which outweighs the decision tree's prediction of "
                        + decision.tree().predict(decision.features()) + ".";
        };
    }
}
