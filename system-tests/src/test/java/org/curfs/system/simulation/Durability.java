package org.curfs.system.simulation;

/** Counts the changes to a model, and knows up to which of them each promise has been given. */
public final class Durability {
    private int newest;
    private int acknowledged;
    private int closed;
    private int durable;

    void advance() {
        newest++;
    }

    public int newest() {
        return newest;
    }

    int acknowledged() {
        return acknowledged;
    }

    void acknowledge() {
        acknowledged = newest;
    }

    void closedAt(int version) {
        closed = Math.max(closed, version);
    }

    public void durableAt(int version) {
        durable = Math.max(durable, version);
        closedAt(version);
    }

    /** The oldest version that may be found after a crash. */
    public int survivor(boolean powerCut) {
        return powerCut ? durable : closed;
    }

    /** Nothing older than the present state may come back. */
    void restart() {
        acknowledge();
        durableAt(newest);
    }
}
