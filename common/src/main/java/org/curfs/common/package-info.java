/**
 * What every other module needs. {@code Invariant} has the assertions, {@code Fatal} ends a process that cannot go on,
 * and {@code MachineLimits} shares out memory and file descriptors.
 */
@NullMarked
package org.curfs.common;

import org.jspecify.annotations.NullMarked;
