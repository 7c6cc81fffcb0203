/** Reads recorded I/O traces as a stream of events, whatever their format and however they were saved. */
@NullMarked
package org.curfs.cli.trace;

import org.jspecify.annotations.NullMarked;
