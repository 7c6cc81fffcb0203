package org.curfs.protocol;

/** Counts the changes to a stripe's leaders and in-sync set. */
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
