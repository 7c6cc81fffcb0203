package org.curfs.protocol.chunk;

import org.jspecify.annotations.Nullable;

/**
 * New bytes for a range of a data chunk.
 *
 * @param bytes {@code length} of them, or null for zeros
 */
public record Patch(int offset, int length, byte @Nullable [] bytes) {}
