/**
 * Requests to the server of one disk, and their replies. Start at {@code ChunkRequest}. {@code LaneRecord} has the
 * records of a data chunk's write log, and {@code LaneRouter} finds the disk to send a request to.
 */
@NullMarked
package org.curfs.protocol.chunk;

import org.jspecify.annotations.NullMarked;
