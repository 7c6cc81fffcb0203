/** What the meta server does for clients that share a pool: sessions that lapse, leases, locks and slow disks. */
@NullMarked
package org.curfs.meta.lease;

import org.jspecify.annotations.NullMarked;
