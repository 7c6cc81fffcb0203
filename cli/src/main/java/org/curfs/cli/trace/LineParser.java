package org.curfs.cli.trace;

import org.jspecify.annotations.Nullable;

/** Parses the lines of one trace format. */
interface LineParser {
    TraceFormat format();

    /** The line's event, or null if it has none. */
    @Nullable
    TraceEvent parse(String line) throws TraceException;
}
