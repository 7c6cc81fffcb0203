/** {@code curfs plan}: replication against coding, for given disks and a target of availability. */
@NullMarked
package org.curfs.cli.plan;

import org.jspecify.annotations.NullMarked;
