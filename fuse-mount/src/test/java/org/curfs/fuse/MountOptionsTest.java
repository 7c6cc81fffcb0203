package org.curfs.fuse;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.net.URI;
import java.nio.file.Path;
import java.util.List;
import org.curfs.fuse.MountOptions.Flag;
import org.junit.jupiter.api.Test;

class MountOptionsTest {
    @Test
    void theLaterOfTwoOppositesWins() {
        assertThat(MountOptions.parse(List.of("ro,noexec", "defaults", "rw", "suid,nosuid", "noatime,relatime"))
                        .flags())
                .containsExactly(Flag.NOSUID, Flag.NOEXEC);
    }

    @Test
    void readsAreRecordedUnlessTheMountIsReadOnlyOrNoatime() {
        assertThat(MountOptions.parse(List.of()).recordsReads()).isTrue();
        assertThat(MountOptions.parse(List.of("ro")).recordsReads()).isFalse();
        assertThat(MountOptions.parse(List.of("noatime")).recordsReads()).isFalse();
    }

    @Test
    void anUnknownOptionIsNamedWithTheChoices() {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> MountOptions.parse(List.of("ro,fd=3\n")))
                .withMessageContainingAll("'fd=3\\x0a'", "allow_other");
    }

    @Test
    void aMountPointKeepsBytesThatAreNotText() {
        assertThat(Mounter.bytes(Path.of(URI.create("file:///a%20b,%FF%25"))))
                .containsExactly('/', 'a', ' ', 'b', ',', 0xff, '%');
    }
}
