/** Compares the decision tree with the other learners that the CURM paper tried. */
@NullMarked
package org.curfs.bench.classifier;

import org.jspecify.annotations.NullMarked;
