/**
 * The log of commands from which the metadata is built, and its implementation for one machine, which mirrors it on
 * several disks. Start at {@link org.curfs.meta.log.CommandLog}, and then read {@link org.curfs.meta.log.MirroredLog}.
 */
@NullMarked
package org.curfs.meta.log;

import org.jspecify.annotations.NullMarked;
