package org.curfs.system.endurance;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import org.junit.jupiter.api.Test;

/** A model that accepts too much would let the tests on real mounts pass whatever happens. */
class SharedFileTest {
    private final SharedFile file = new SharedFile("file");

    @Test
    void aCrashMayUndoOnlyWhatWasNotSynced() {
        write(0, 1, 1);
        write(0, 2, 2);
        file.synced(file.made());
        write(1, 3, 3);

        refuse(1, 2);
        refuse(2);
        refuse(2, 3, 3, 0);
        file.settle(new byte[] {2, 2, 3});
        assertThat(file.content()).containsExactly(2, 2, 3);
        refuse(2, 3, 3);
    }

    @Test
    void aSyncedWriteVouchesForItsOwnBytesAlone() {
        write(0, 1, 1);
        file.synced(List.of(write(1, 2)));

        refuse(1, 1);
        refuse(1);
        file.settle(new byte[] {0, 2});
    }

    @Test
    void aSyncAfterAnErrorVouchesOnlyForLaterWrites() {
        write(0, 1);
        file.failed();
        write(1, 2);
        file.synced(file.made());

        refuse(1, 0);
        file.settle(new byte[] {0, 2});
    }

    @Test
    void bytesThatWereDurablyCutOffDoNotComeBack() {
        write(0, 1, 1);
        file.succeeded(file.truncate(this, 1));
        file.synced(file.made());
        write(2, 2);

        refuse(1, 1, 2);
        assertThatThrownBy(() -> file.requireNewest("A read", 0, 3, new byte[] {1, 0, 0}))
                .hasMessageStartingWith("A read of file gave 0 and not 2 at 2");
        file.settle(new byte[] {1, 0, 0});
    }

    private SharedFile.Change write(int offset, int... values) {
        var change = file.write(this, "WRITE", offset, bytes(values), offset + values.length);
        file.succeeded(change);
        return change;
    }

    private void refuse(int... found) {
        assertThatThrownBy(() -> file.settle(bytes(found))).isInstanceOf(AssertionError.class);
    }

    private static byte[] bytes(int... values) {
        byte[] bytes = new byte[values.length];
        for (int at = 0; at < values.length; at++) {
            bytes[at] = (byte) values[at];
        }
        return bytes;
    }
}
