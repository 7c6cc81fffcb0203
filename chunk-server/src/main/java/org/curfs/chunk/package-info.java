/**
 * The server of one disk. Start at {@link org.curfs.chunk.DiskServer}, which takes every request. This package also
 * watches the disk itself: its heartbeats, its deadlines, and whether it is an old copy. The work is done in four
 * packages, each of which uses only those after it: {@code lanes}, {@code repair}, {@code journal} and {@code store}.
 * The numbered rules that comments cite are in {@code docs/internals/design.md}.
 */
@NullMarked
package org.curfs.chunk;

import org.jspecify.annotations.NullMarked;
