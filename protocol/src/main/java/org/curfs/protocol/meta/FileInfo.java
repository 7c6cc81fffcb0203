package org.curfs.protocol.meta;

import org.curfs.protocol.Code;
import org.curfs.protocol.chunk.Scheme;

/**
 * What a client needs to read and write a regular file.
 *
 * @param generation changes whenever bytes are taken away, which makes older {@link Written} reports void
 * @param staleEnd if above the size, a truncation has left bytes up to here that must be zeroed before the file grows
 * @param scheme the update method that the file's label calls for
 */
public record FileInfo(Attributes attributes, long generation, long staleEnd, Scheme scheme, Code code) {}
