package org.curfs.protocol;

/**
 * A stripe's configuration number, which rises when a new leader takes over its writes or its set of up-to-date chunks
 * changes. Like a term in Raft, it lets servers refuse messages from a former leader.
 */
public record Epoch(long value) implements Comparable<Epoch> {
    /** The epoch of a new stripe. No leader ever has it. */
    public static final Epoch FIRST = new Epoch(0);

    public Epoch next() {
        return new Epoch(value + 1);
    }

    public boolean isBefore(Epoch other) {
        return value < other.value;
    }

    @Override
    public int compareTo(Epoch other) {
        return Long.compare(value, other.value);
    }
}
