/**
 * The update protocol, on the event loop. {@code LaneLeader} orders a lane's writes and decides when they merge.
 * {@code MergeExecutor} moves committed records into the chunks, and {@code LaneReader} answers reads.
 */
@NullMarked
package org.curfs.chunk.lanes;

import org.jspecify.annotations.NullMarked;
