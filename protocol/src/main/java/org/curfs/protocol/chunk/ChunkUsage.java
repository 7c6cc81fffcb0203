package org.curfs.protocol.chunk;

import org.curfs.protocol.StripeId;

/**
 * What one chunk takes on its disk.
 *
 * @param storedBytes of its blocks that are not holes
 * @param loggedBytes of the updates that wait in the journal
 * @param labelledBlocks how many blocks have had their original shipped since the last merge
 * @param reservedBytes of the reserved extent
 */
public record ChunkUsage(StripeId stripe, long storedBytes, long loggedBytes, int labelledBlocks, long reservedBytes) {}
