package org.curfs.protocol;

/** A disk's number in its pool, never reused. */
public record DiskId(int value) implements Comparable<DiskId> {
    @Override
    public int compareTo(DiskId other) {
        return Integer.compare(value, other.value);
    }

    @Override
    public String toString() {
        return Integer.toString(value);
    }
}
