/** Runs the product's repair planner beside FastPR and ECPipe, on simulated disks and links. */
@NullMarked
package org.curfs.bench.repair;

import org.jspecify.annotations.NullMarked;
