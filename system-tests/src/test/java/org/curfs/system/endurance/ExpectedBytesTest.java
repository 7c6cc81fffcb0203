package org.curfs.system.endurance;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Test;

/** The endurance tests are worth only as much as this judge. */
class ExpectedBytesTest {
    @Test
    void onlyWhatIsNotAcknowledgedMayBeLost() {
        file().settle(new byte[] {1, 2, 3}, "all lost");
        file().settle(new byte[] {1, 2, 7, 8}, "all kept");
        file().settle(new byte[] {1, 2, 3, 8}, "torn");
        for (byte[] wrong : new byte[][] {{1, 2}, {1, 0, 3}, {1, 2, 0}, {1, 2, 7, 9}, {1, 2, 7, 8, 0}}) {
            assertThatThrownBy(() -> file().settle(wrong, "file")).isInstanceOf(AssertionError.class);
        }
    }

    @Test
    void withoutACrashNothingMayBeLost() {
        file().require(new byte[] {1, 2, 7, 8}, "file");
        assertThatThrownBy(() -> file().require(new byte[] {1, 2, 3, 8}, "file"))
                .isInstanceOf(AssertionError.class);
    }

    private static ExpectedBytes file() {
        ExpectedBytes file = new ExpectedBytes();
        file.write(0, new byte[] {1, 2, 3});
        file.acknowledge();
        file.write(2, new byte[] {7, 8});
        return file;
    }
}
