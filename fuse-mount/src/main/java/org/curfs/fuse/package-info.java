/**
 * Mounts and unmounts a volume, and starts the frontend that serves it. Start at {@code FuseMount}. The native frontend
 * is in {@code wire}, and the fallback in {@code jnr}.
 */
@NullMarked
package org.curfs.fuse;

import org.jspecify.annotations.NullMarked;
