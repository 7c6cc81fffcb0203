/**
 * {@code curfs plan}: replication against coding, for given disks and a target of availability. Start at
 * {@link org.curfs.cli.plan.PlanCommand}.
 */
@NullMarked
package org.curfs.cli.plan;

import org.jspecify.annotations.NullMarked;
