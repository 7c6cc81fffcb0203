/**
 * The chunk files of one disk: their format, their checksums, and atomic changes in place. Start at {@code ChunkStore}.
 * Methods here block, so they run on a disk's queue and never on the event loop.
 */
@NullMarked
package org.curfs.chunk.store;

import org.jspecify.annotations.NullMarked;
