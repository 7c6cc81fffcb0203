/**
 * Scores the file classifier on a recorded I/O trace, for {@code curfs classifier evaluate}. Start at
 * {@link org.curfs.cli.classifier.Evaluation}.
 */
@NullMarked
package org.curfs.cli.classifier;

import org.jspecify.annotations.NullMarked;
