/**
 * Keeps the pool healthy: finds what needs repair, has the disks carry the repairs out, scrubs, rebalances and removes
 * disks. Start at {@link org.curfs.meta.repair.Healer}. {@code FailurePredictor} judges the disks, and
 * {@code StripeOperations} does the work on one stripe.
 */
@NullMarked
package org.curfs.meta.repair;

import org.jspecify.annotations.NullMarked;
