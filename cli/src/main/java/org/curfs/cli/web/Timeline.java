package org.curfs.cli.web;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;

/** The history behind one chart of the dashboard, in about as many points as the chart has room for. */
final class Timeline {
    private static final int POINTS = 150;

    private final long lengthMillis;
    private final Deque<ObservationInterval> spans = new ArrayDeque<>();

    Timeline(Duration length) {
        lengthMillis = length.toMillis();
    }

    /** An interval that does not directly follow the last one leaves a gap. */
    synchronized void add(ObservationInterval span) {
        while (!spans.isEmpty() && spans.getLast().endMillis() > span.startMillis()) {
            // The clock has been set back.
            spans.removeLast();
        }
        ObservationInterval last = spans.peekLast();
        boolean joins = last != null
                && last.endMillis() == span.startMillis()
                && last.millis() + span.millis() / 2 < lengthMillis / POINTS;
        spans.addLast(joins ? spans.removeLast().plus(span) : span);
        while (spans.getFirst().endMillis() < span.endMillis() - lengthMillis) {
            spans.removeFirst();
        }
    }

    synchronized List<ObservationInterval.Point> points() {
        return spans.stream().map(ObservationInterval::point).toList();
    }
}
