/** Scores the classifier on a trace, and the {@code classifier} command. */
@NullMarked
package org.curfs.cli.classifier;

import org.jspecify.annotations.NullMarked;
