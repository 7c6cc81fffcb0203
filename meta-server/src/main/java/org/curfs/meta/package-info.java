/**
 * The meta server, which keeps a pool's names, attributes and stripe layouts, and decides where new stripes go. Start
 * at {@link org.curfs.meta.MetaServer}, which dispatches each request. {@code Committer} applies and logs the changes,
 * and {@code DiskTracker} knows which disks are online.
 */
@NullMarked
package org.curfs.meta;

import org.jspecify.annotations.NullMarked;
