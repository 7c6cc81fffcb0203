/**
 * The classifier that learns whether each file is read-only, write-only or read-write (its label), after CURM (Wei et
 * al., 2025). It has the features, the decision tree and its training, and the hysteresis between a prediction and a
 * label. Start at {@link org.curfs.meta.label.FileLabels}. Nothing here does I/O, and only {@code TreeTrainer} loads
 * Smile.
 */
@NullMarked
package org.curfs.meta.label;

import org.jspecify.annotations.NullMarked;
