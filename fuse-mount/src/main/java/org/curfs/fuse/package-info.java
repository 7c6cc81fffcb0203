/** Mounts and unmounts a volume, and starts the frontend that serves it. */
@NullMarked
package org.curfs.fuse;

import org.jspecify.annotations.NullMarked;
