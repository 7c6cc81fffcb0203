package org.curfs.meta.label;

import org.curfs.protocol.meta.Label;

/**
 * One training example for the classifier: a file's features at one moment, and how the file was used in the window of
 * time that began then.
 *
 * @param features by the order of {@link Feature}
 * @param lastTime how the file was used in its previous window
 */
public record Sample(long startSecond, long endSecond, double[] features, Label lastTime, Label label) {}
