package org.curfs.protocol.meta;

import org.curfs.protocol.InodeId;
import org.curfs.protocol.SessionId;

/**
 * An advisory lock on the bytes from {@code start} to {@code last}, both included.
 *
 * @param owner the client kernel's token for the process or open file that holds it
 * @param whole from {@code flock}; those locks and the ranges of {@code fcntl} do not see each other
 */
public record FileLock(
        InodeId inode, SessionId session, long owner, boolean whole, Mode mode, long start, long last, int pid) {
    /** The type of a lock, or an unlock. The order is that of {@code F_RDLCK}, {@code F_WRLCK} and {@code F_UNLCK}. */
    public enum Mode {
        SHARED,
        EXCLUSIVE,
        UNLOCK
    }

    public FileLock in(SessionId other) {
        return new FileLock(inode, other, owner, whole, mode, start, last, pid);
    }

    /** This lock without its process id, which means nothing on another machine. */
    public FileLock withoutPid() {
        return new FileLock(inode, session, owner, whole, mode, start, last, 0);
    }

    FileLock over(long newStart, long newLast) {
        return new FileLock(inode, session, owner, whole, mode, newStart, newLast, pid);
    }

    boolean hasSameOwner(FileLock other) {
        return session.equals(other.session) && owner == other.owner && whole == other.whole;
    }

    boolean overlaps(FileLock other) {
        return whole == other.whole && start <= other.last && other.start <= last;
    }
}
