/**
 * The client of a pool: its files by inode number, with no knowledge of FUSE. Start at {@code Volume}, and then
 * {@code PoolVolume}, which implements it. A write goes through {@code OpenFile}, {@code OpenRegion} and
 * {@code StoredRegion}, and {@code WriteBehind} throttles it. {@code SharedVolume} adds the leases for a pool with
 * several clients.
 */
@NullMarked
package org.curfs.volume;

import org.jspecify.annotations.NullMarked;
