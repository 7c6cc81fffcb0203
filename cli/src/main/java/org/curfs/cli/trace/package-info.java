/**
 * Reads recorded I/O traces as a stream of events, whatever their format and however they were saved. Start at
 * {@link org.curfs.cli.trace.TraceReader}.
 */
@NullMarked
package org.curfs.cli.trace;

import org.jspecify.annotations.NullMarked;
