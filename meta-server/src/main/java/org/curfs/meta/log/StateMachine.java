package org.curfs.meta.log;

import java.util.NavigableMap;
import org.curfs.protocol.DiskId;
import org.jspecify.annotations.Nullable;

/**
 * The state that a log's commands build, with the operations that the log needs to save, load and replay it. All calls
 * come on the event loop.
 */
public interface StateMachine {
    /** Every disk of the pool, with its last path. */
    NavigableMap<DiskId, String> disks();

    /** Forgets everything, before a restore. */
    void clear();

    /** Loads the next part of an image of the state. */
    void restore(byte[] part);

    /** The parts and commands that followed {@link #clear} have all been given. */
    void loaded();

    /** Applies a command from the log. */
    void replay(byte[] command);

    /** Captures the state as it is now, at once. Commands may go on while it is read. There is one at a time. */
    Snapshot snapshot();

    /** An image of the whole state at one moment, read in parts that each take little time to make. */
    interface Snapshot extends AutoCloseable {
        /** The next part, or null at the end. */
        byte @Nullable [] next();

        @Override
        void close();
    }
}
