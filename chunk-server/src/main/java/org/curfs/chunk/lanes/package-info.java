/**
 * The protocol for small writes, on the event loop. A lane is one data chunk with its replicated write log. Start at
 * {@code LaneLeader}, which orders a lane's writes and decides when they merge. {@code MergeExecutor} moves committed
 * records into the chunks, and {@code LaneReader} answers reads.
 */
@NullMarked
package org.curfs.chunk.lanes;

import org.jspecify.annotations.NullMarked;
