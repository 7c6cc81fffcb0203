package org.curfs.erasure;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.FieldSource;
import org.junit.jupiter.params.provider.ValueSource;

class KernelTest {
    /** Schoolbook multiplication of polynomials, which shares nothing with the product's tables. */
    static byte slowProduct(int a, int b) {
        int product = 0;
        for (int bit = 7; bit >= 0; bit--) {
            product = (product << 1) ^ ((product & 0x80) == 0 ? 0 : 0x11d) ^ ((b >> bit & 1) == 0 ? 0 : a & 0xff);
        }
        return (byte) product;
    }

    static Kernel kernel(String name) {
        var kernel = Kernels.load(name);
        assumeTrue(kernel.isPresent() || !name.equals(IsalKernel.NAME), "ISA-L is not installed");
        return kernel.orElseThrow();
    }

    @ParameterizedTest
    @FieldSource("org.curfs.erasure.Kernels#FASTEST_FIRST")
    void everyProductMatchesSchoolbookMultiplication(String name) {
        Kernel kernel = kernel(name);
        byte[] everyByte = new byte[256];
        for (int b = 0; b < 256; b++) {
            everyByte[b] = (byte) b;
        }
        for (int factor = 0; factor < 256; factor++) {
            byte[] expected = new byte[256];
            for (int b = 0; b < 256; b++) {
                expected[b] = slowProduct(factor, b);
            }
            byte[] actual = new byte[256];
            kernel.multiplyAdd((byte) factor, everyByte, 0, actual, 0, 256);
            assertThat(actual).as("factor %d", factor).isEqualTo(expected);
        }
    }

    @ParameterizedTest
    @FieldSource("org.curfs.erasure.Kernels#FASTEST_FIRST")
    void anyLengthAtAnyOffsetChangesThatRangeAndNothingElse(String name) {
        Kernel kernel = kernel(name);
        Random random = new Random(1);
        for (int length = 0; length <= 600; length++) {
            byte[] source = new byte[700];
            byte[] target = new byte[700];
            random.nextBytes(source);
            random.nextBytes(target);
            int from = random.nextInt(100);
            int to = random.nextInt(100);
            int factor = random.nextInt(256);
            byte[] expected = target.clone();
            for (int i = 0; i < length; i++) {
                expected[to + i] ^= slowProduct(factor, source[from + i]);
            }
            kernel.multiplyAdd((byte) factor, source, from, target, to, length);
            assertThat(target).as("length %d", length).isEqualTo(expected);
        }
    }

    /** Each is right but for one factor, one byte, one length or one alignment, or writes past its range. */
    @ParameterizedTest
    @ValueSource(strings = {"none", "factor", "byte", "tail", "short", "long", "alignment", "overrun"})
    void theCheckAtLoadFindsAKernelWithOneFlaw(String flaw) {
        Kernel flawed = new Kernel() {
            @Override
            public String name() {
                return flaw;
            }

            @Override
            public void multiplyAdd(byte factor, byte[] source, int from, byte[] target, int to, int length) {
                int done = switch (flaw) {
                    case "factor" -> factor == (byte) 201 ? 0 : length;
                    case "tail" -> length % 64 == 37 ? length - 1 : length;
                    case "short" -> length == 65 ? 0 : length;
                    case "long" -> Math.min(length, 4096);
                    case "alignment" -> to % 64 == 13 ? 0 : length;
                    case "overrun" -> length + 1;
                    default -> length;
                };
                for (int i = 0; i < done; i++) {
                    if (!(flaw.equals("byte") && factor == 7 && source[from + i] == 99)) {
                        target[to + i] ^= slowProduct(factor, source[from + i]);
                    }
                }
            }
        };
        assertThat(KernelCheck.passes(flawed)).isEqualTo(flaw.equals("none"));
    }

    @Test
    void isalIsChosenWhereItIsInstalled() {
        assumeTrue(Stream.of("/usr/lib/x86_64-linux-gnu", "/usr/lib/aarch64-linux-gnu", "/usr/lib64")
                .anyMatch(directory -> Files.exists(Path.of(directory, "libisal.so.2"))));
        assertThat(ReedSolomon.kernelName()).isEqualTo("isa-l");
    }
}
