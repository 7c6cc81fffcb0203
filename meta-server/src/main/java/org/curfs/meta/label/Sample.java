package org.curfs.meta.label;

import org.curfs.protocol.meta.Label;

/**
 * What was known of a file at a moment, and how it was used in the window that began then.
 *
 * @param features by the order of {@link Feature}
 * @param lastTime how the file was used in its previous window
 */
public record Sample(long startSecond, long endSecond, double[] features, Label lastTime, Label label) {}
