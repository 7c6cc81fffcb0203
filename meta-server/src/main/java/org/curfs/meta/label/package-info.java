/**
 * Learns how files are used, after CURM (Wei et al., 2025): features, the decision tree and its training, and the
 * hysteresis between a prediction and a label. Nothing here does I/O, and only {@code TreeTrainer} loads Smile.
 */
@NullMarked
package org.curfs.meta.label;

import org.jspecify.annotations.NullMarked;
