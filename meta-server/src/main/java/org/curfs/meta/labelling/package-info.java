/**
 * Runs the file classifier in the meta server: takes reports of accesses, stores labels, retrains, and starts merges.
 * Start at {@link org.curfs.meta.labelling.Labeller}.
 */
@NullMarked
package org.curfs.meta.labelling;

import org.jspecify.annotations.NullMarked;
