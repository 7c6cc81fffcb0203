package org.curfs.cli.config;

import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * Names one table of the configuration file.
 *
 * @param name a command, as in {@code disk.add}, or {@code log}
 * @param mountPoint the only pool that the table is for, if any
 */
record ConfigTable(String name, @Nullable Path mountPoint) {
    @Override
    public String toString() {
        return "[" + name + (mountPoint == null ? "" : ".\"" + mountPoint + "\"") + "]";
    }
}
