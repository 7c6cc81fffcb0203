/**
 * What the meta server does for clients that share a pool: it expires sessions, keeps leases and locks, and detects
 * slow disks. Start at {@link org.curfs.meta.lease.Leases}.
 */
@NullMarked
package org.curfs.meta.lease;

import org.jspecify.annotations.NullMarked;
