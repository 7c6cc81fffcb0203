package org.curfs.protocol.meta;

/**
 * The space taken by writes that are not yet merged into parity, in some set of stripes.
 *
 * @param loggedBytes the size of the updates that wait in journals, counted once however many members keep them
 * @param labelledBlocks the number of original marks: blocks whose old contents have been sent to the parity holders
 * @param reservedBytes the size of the reserved extents, on all parity holders together
 */
public record LogUsage(long loggedBytes, long labelledBlocks, long reservedBytes) {
    public static final LogUsage NONE = new LogUsage(0, 0, 0);

    public LogUsage plus(LogUsage other) {
        return new LogUsage(
                loggedBytes + other.loggedBytes,
                labelledBlocks + other.labelledBlocks,
                reservedBytes + other.reservedBytes);
    }
}
