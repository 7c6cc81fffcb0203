package org.curfs.cli.trace;

import java.util.List;

/** The formats of recorded I/O traces that CURFS can read. */
public enum TraceFormat {
    FILE_CALLS("file calls", false, List.of("time_us", "op", "path", "offset", "size")),
    MSR("MSR Cambridge", true, List.of("timestamp", "hostname", "disk_number", "type", "offset", "size")),
    CLOUDPHYSICS("CloudPhysics", true, List.of("time", "op", "size", "lbn")),
    NFSDUMP("nfsdump", false, List.of());

    private final String title;
    private final boolean blockLevel;

    @SuppressWarnings("ImmutableEnumChecker") // made by List.of
    private final List<String> columns;

    TraceFormat(String title, boolean blockLevel, List<String> columns) {
        this.title = title;
        this.blockLevel = blockLevel;
        this.columns = columns;
    }

    /** Whether its paths are whole volumes, not files. */
    public boolean isBlockLevel() {
        return blockLevel;
    }

    /** The columns that a table must have. */
    List<String> columns() {
        return columns;
    }

    @Override
    public String toString() {
        return title;
    }
}
