package org.curfs.protocol.meta;

/**
 * What some stripes hold between merges.
 *
 * @param loggedBytes of updates that wait in journals, counted once however many members keep them
 * @param labelledBlocks the entries of the label logs: blocks whose original has been shipped
 * @param reservedBytes of the reserved extents, on all parity holders together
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
