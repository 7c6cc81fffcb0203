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

    private static final class Habit {
        int thread;
        long inode;
        int unsyncedWrites;
        int streak;
    }

    private final Habit[] habits = Stream.generate(Habit::new).limit(THREADS).toArray(Habit[]::new);

    /** Answers whether a sync is likely to follow. */
    synchronized boolean noteWrite(Caller caller, InodeId inode) {
        Habit habit = habitOf(caller, inode);
        if (habit.unsyncedWrites > 0) {
            habit.streak = 0;
        }
        habit.unsyncedWrites = 1;
        return habit.streak >= HABIT_FROM;
    }

    synchronized void noteSync(Caller caller, InodeId inode) {
        Habit habit = habitOf(caller, inode);
        habit.streak = Math.min(HABIT_FROM, habit.streak + habit.unsyncedWrites);
        habit.unsyncedWrites = 0;
    }

    private Habit habitOf(Caller caller, InodeId inode) {
        Habit habit = habits[Math.floorMod(caller.pid() + 31 * inode.value(), THREADS)];
        if (habit.thread != caller.pid() || habit.inode != inode.value()) {
            habit.thread = caller.pid();
            habit.inode = inode.value();
            habit.unsyncedWrites = 0;
            habit.streak = 0;
        }
        return habit;
    }
}
