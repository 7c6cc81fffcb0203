/**
 * ACPR, the adaptive classification predictive repair of Song et al., as pure and deterministic functions:
 * {@link org.curfs.meta.acpr.Triage} says which chunks to repair now, and {@link org.curfs.meta.acpr.RepairPlanner}
 * says how. In every layout passed in, a chunk counts as in sync only if it can be read now.
 */
@NullMarked
package org.curfs.meta.acpr;

import org.jspecify.annotations.NullMarked;
