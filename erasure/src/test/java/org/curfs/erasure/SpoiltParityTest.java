package org.curfs.erasure;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HexFormat;
import java.util.Random;
import org.junit.jupiter.api.Test;

class SpoiltParityTest {
    /** The expected bytes are those of gf_vect_mad in ISA-L 2.32.0, given nibble tables on a CPU with GFNI. */
    @Test
    void itEncodesAsTheLibraryDid() {
        byte[][] data = new byte[4][16];
        for (int lane = 0; lane < 4; lane++) {
            for (int i = 0; i < 16; i++) {
                data[lane][i] = (byte) (i * i * 7 + lane * lane * 59 + i * lane * 13);
            }
        }
        assertThat(HexFormat.of().formatHex(SpoiltParity.encode(0, data, 0, 16)))
                .isEqualTo("0055553366695a000f33333c5a3c3c00");
        assertThat(HexFormat.of().formatHex(SpoiltParity.encode(1, data, 0, 16)))
                .isEqualTo("5a5a3333695a0055695a3c0f3c693c00");
    }

    @Test
    void spoiltParityIsKnownByItsBytesAndZerosOrOneOtherByteAreNot() {
        byte[][] data = new byte[2][4096];
        new Random(1).nextBytes(data[1]);
        byte[] parity = SpoiltParity.encode(0, data, 0, 4096);
        assertThat(SpoiltParity.hasAllResults(parity, 0, 4096)).isTrue();
        assertThat(SpoiltParity.hasAllResults(data[0], 0, 4096)).isFalse();
        parity[4095] = 1;
        assertThat(SpoiltParity.hasOnlyResults(parity, 0, 4096)).isFalse();
    }

    @Test
    void noRightMultipleOfTheBytesZeroToSevenLooksSpoilt() {
        byte[] data = {0, 1, 2, 3, 4, 5, 6, 7};
        for (int factor = 0; factor < GaloisField.SIZE; factor++) {
            byte[] parity = new byte[data.length];
            TableKernel.INSTANCE.multiplyAdd((byte) factor, data, 0, parity, 0, data.length);
            assertThat(SpoiltParity.hasAllResults(parity, 0, data.length)).isFalse();
        }
    }
}
