/**
 * Decoding, rebuilding and scrubbing, which use the chunks of several disks at once. Start at {@code ChunkDecoder},
 * which computes a lost or corrupt chunk from the others, for a read or a rebuild. {@code ChunkRebuilder} writes it
 * anew, and {@code StripeScrub} verifies a whole stripe.
 */
@NullMarked
package org.curfs.chunk.repair;

import org.jspecify.annotations.NullMarked;
