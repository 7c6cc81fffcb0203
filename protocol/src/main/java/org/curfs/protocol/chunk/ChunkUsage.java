package org.curfs.protocol.chunk;

import org.curfs.protocol.StripeId;

/**
 * The disk space that one chunk and its pending writes take.
 *
 * @param storedBytes the size of its blocks that are not holes
 * @param loggedBytes the size of the updates that wait in the journal
 * @param labelledBlocks how many blocks have had their old contents sent to the parity holders since the last merge
 * @param reservedBytes the size of the reserved extent, where a parity chunk keeps changes until they are merged
 */
public record ChunkUsage(StripeId stripe, long storedBytes, long loggedBytes, int labelledBlocks, long reservedBytes) {}
