/** Scores the classifier on a trace. */
@NullMarked
package org.curfs.cli.classifier;

import org.jspecify.annotations.NullMarked;
