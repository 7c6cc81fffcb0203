package org.curfs.common;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class MachineLimitsTest {
    private static final long MIB = 1 << 20;

    @Test
    void twentyFourDisksRunInHalfAGibibyteWithTheUsualDescriptors() {
        assertThat(MachineLimits.shortfall(24, 512 * MIB * 39 / 100, 1024)).isEmpty();
    }

    @Test
    void aShortfallSaysWhatIsNeededAndWhereToGiveIt() {
        assertThat(MachineLimits.shortfall(6, 96 * MIB, 1024).orElseThrow())
                .contains("a heap of 112 MiB with 6 disks, and has 96 MiB", "at least 294 MiB");
        assertThat(MachineLimits.shortfall(30, 1024 * MIB, 1024).orElseThrow())
                .contains("1096 file descriptors with 30 disks, and may open only 1024", "LimitNOFILE");
    }
}
