package org.curfs.meta.repair;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import org.curfs.protocol.meta.Healing;
import org.jspecify.annotations.Nullable;

/** Estimates how long the running job will take, from its speed in the last minute or so. */
final class TimeEstimator {
    private static final long MARK_NANOS = Duration.ofSeconds(1).toNanos();
    private static final int MARKS = 60;

    private record Mark(long nanos, long done) {}

    /** Each has more done than the one before. */
    private final Deque<Mark> marks = new ArrayDeque<>();

    private Healing.@Nullable Kind kind;

    /** Call it every second or more often while there is work. */
    Healing.Job note(Healing.Kind running, long done, long left, long nanos) {
        if (running != kind || done < marks.getLast().done()) {
            kind = running;
            marks.clear();
        }
        if (marks.isEmpty()
                || (done > marks.getLast().done() && nanos - marks.getLast().nanos() >= MARK_NANOS)) {
            marks.addLast(new Mark(nanos, done));
        }
        if (marks.size() > MARKS) {
            marks.removeFirst();
        }
        Mark first = marks.getFirst();
        Long millisLeft = marks.size() < 2
                ? null
                : Math.round((double) (nanos - first.nanos()) / 1e6 * left / (done - first.done()));
        return new Healing.Job(running, done, left, millisLeft);
    }

    void rest() {
        kind = null;
    }
}
