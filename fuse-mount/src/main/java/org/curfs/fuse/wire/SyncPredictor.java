package org.curfs.fuse.wire;

import java.util.stream.Stream;
import org.curfs.protocol.InodeId;

/**
 * Spots the threads that follow every write with a sync, so that their next write can be synced as it comes. A wrong
 * guess costs one needless sync.
 */
final class SyncPredictor {
    private static final int THREADS = 256;
    private static final int HABIT_FROM = 4;

    private static final class ThreadHistory {
        int thread;
        long inode;
        int unsyncedWrites;
        int streak;
    }

    private final ThreadHistory[] histories =
            Stream.generate(ThreadHistory::new).limit(THREADS).toArray(ThreadHistory[]::new);

    /** Answers whether a sync is likely to follow. */
    synchronized boolean noteWrite(Caller caller, InodeId inode) {
        ThreadHistory history = historyOf(caller, inode);
        if (history.unsyncedWrites > 0) {
            history.streak = 0;
        }
        history.unsyncedWrites = 1;
        return history.streak >= HABIT_FROM;
    }

    synchronized void noteSync(Caller caller, InodeId inode) {
        ThreadHistory history = historyOf(caller, inode);
        history.streak = Math.min(HABIT_FROM, history.streak + history.unsyncedWrites);
        history.unsyncedWrites = 0;
    }

    private ThreadHistory historyOf(Caller caller, InodeId inode) {
        ThreadHistory history = histories[Math.floorMod(caller.pid() + 31 * inode.value(), THREADS)];
        if (history.thread != caller.pid() || history.inode != inode.value()) {
            history.thread = caller.pid();
            history.inode = inode.value();
            history.unsyncedWrites = 0;
            history.streak = 0;
        }
        return history;
    }
}
