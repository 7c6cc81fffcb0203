package org.curfs.bench.update;

/**
 * The work of some disks.
 *
 * @param stops the seeks of simulated drives, or the syncs of a real one, whose seeks cannot be seen
 */
record Traffic(long readBytes, long writtenBytes, long stops) {
    static final Traffic NONE = new Traffic(0, 0, 0);

    Traffic plus(Traffic other) {
        return new Traffic(readBytes + other.readBytes, writtenBytes + other.writtenBytes, stops + other.stops);
    }

    Traffic since(Traffic earlier) {
        return new Traffic(readBytes - earlier.readBytes, writtenBytes - earlier.writtenBytes, stops - earlier.stops);
    }
}
