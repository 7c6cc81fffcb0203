/**
 * Serves the chunks and lanes of one disk. {@link org.curfs.chunk.DiskServer} is the door. Behind it, {@code Lane*}
 * classes run the update protocol on the event loop, and {@code Chunk*} classes do blocking work on the files.
 */
@NullMarked
package org.curfs.chunk;

import org.jspecify.annotations.NullMarked;
