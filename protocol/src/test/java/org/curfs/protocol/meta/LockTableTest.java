package org.curfs.protocol.meta;

import static org.assertj.core.api.Assertions.assertThat;

import org.curfs.protocol.InodeId;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.meta.FileLock.Mode;
import org.junit.jupiter.api.Test;

class LockTableTest {
    private final LockTable table = new LockTable();

    @Test
    void onlyAnExclusiveLockOfAnotherOwnerOnTheSameBytesConflicts() {
        table.set(lock(1, Mode.SHARED, 10, 19));

        assertThat(table.conflict(lock(2, Mode.SHARED, 0, 100))).isEmpty();
        assertThat(table.conflict(lock(1, Mode.EXCLUSIVE, 0, 100))).isEmpty();
        assertThat(table.conflict(lock(2, Mode.EXCLUSIVE, 20, 100))).isEmpty();
        assertThat(table.conflict(lock(2, Mode.EXCLUSIVE, 19, 100))).contains(lock(1, Mode.SHARED, 10, 19));
        assertThat(table.conflict(lock(1, Mode.EXCLUSIVE, 0, 100).in(new SessionId(2))))
                .isPresent();
    }

    @Test
    void aChangeSplitsAndJoinsTheOwnersRanges() {
        table.set(lock(1, Mode.SHARED, 0, Long.MAX_VALUE));
        table.set(lock(1, Mode.EXCLUSIVE, 10, 19));
        table.set(lock(1, Mode.EXCLUSIVE, 20, 29));
        table.set(lock(1, Mode.UNLOCK, 0, 4));

        assertThat(table.all())
                .containsExactlyInAnyOrder(
                        lock(1, Mode.SHARED, 5, 9),
                        lock(1, Mode.EXCLUSIVE, 10, 29),
                        lock(1, Mode.SHARED, 30, Long.MAX_VALUE));
    }

    @Test
    void flockAndFcntlDoNotSeeEachOther() {
        table.set(lock(1, Mode.EXCLUSIVE, 0, Long.MAX_VALUE));

        assertThat(table.conflict(
                        new FileLock(InodeId.ROOT, new SessionId(1), 2, true, Mode.EXCLUSIVE, 0, Long.MAX_VALUE, 7)))
                .isEmpty();
    }

    private static FileLock lock(long owner, Mode mode, long start, long last) {
        return new FileLock(InodeId.ROOT, new SessionId(1), owner, false, mode, start, last, 7);
    }
}
