package org.curfs.cli.trace;

/**
 * One successful file system call in a recorded I/O trace. Calls that neither move data nor change names are left out.
 */
public sealed interface TraceEvent {
    /** Since the trace's first row. It never decreases. */
    long timeMicros();

    /** Relative, not empty, and free of {@code .} and {@code ..}. A block trace has one path for each volume. */
    String path();

    /** A read or a write of some bytes. */
    record Transfer(long timeMicros, String path, boolean write, long offset, int length) implements TraceEvent {}

    /** The file's writes were made durable. */
    record Sync(long timeMicros, String path) implements TraceEvent {}

    /** A file or directory was made. */
    record Create(long timeMicros, String path, boolean directory) implements TraceEvent {}

    /** A file or an empty directory was removed. */
    record Remove(long timeMicros, String path, boolean directory) implements TraceEvent {}

    /** A file or directory was moved, replacing what had the new name. */
    record Rename(long timeMicros, String path, String newPath) implements TraceEvent {}

    /**
     * A reply in which the traced server gave a regular file's size and owner.
     *
     * @param name its name where the path is only a handle, or empty if unknown
     */
    record Describe(long timeMicros, String path, String name, long size, int owner) implements TraceEvent {}
}
