/** Puts the classifier to work in the meta server: takes reports, stores labels, retrains, and starts merges. */
@NullMarked
package org.curfs.meta.labelling;

import org.jspecify.annotations.NullMarked;
