package org.curfs.erasure;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIndexOutOfBoundsException;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ReedSolomonTest {
    private static byte[][] randomStripe(int k, int m, int length, Random random) {
        byte[][] chunks = new byte[k + m][length];
        for (byte[] chunk : chunks) {
            random.nextBytes(chunk);
        }
        ReedSolomon.of(k, m).encode(Arrays.copyOf(chunks, k), Arrays.copyOfRange(chunks, k, k + m), length);
        return chunks;
    }

    private static byte[][] pick(byte[][] chunks, int[] indexes) {
        return Arrays.stream(indexes).mapToObj(i -> chunks[i]).toArray(byte[][]::new);
    }

    private static void assertDecodes(ReedSolomon code, byte[][] stripe, int[] sources, int[] wanted) {
        int length = stripe[0].length;
        byte[][] decoded = new byte[wanted.length][length];
        for (byte[] chunk : decoded) {
            Arrays.fill(chunk, (byte) 0x5a);
        }
        code.decode(sources, pick(stripe, sources), wanted, decoded, length);
        assertThat(Arrays.deepEquals(decoded, pick(stripe, wanted)))
                .as("%s from %s", Arrays.toString(wanted), Arrays.toString(sources))
                .isTrue();
    }

    private static List<ReedSolomon> onEveryKernel(int k, int m) {
        return Kernels.FASTEST_FIRST.stream()
                .flatMap(name -> ReedSolomon.onKernel(name, k, m).stream())
                .toList();
    }

    /** The expected parity was computed by ISA-L's own gf_gen_cauchy1_matrix and ec_encode_data_base. */
    @ParameterizedTest
    @CsvSource({
        "4, 2, af5e9d14a077da99 cf80933105a35903",
        "6, 3, a21f11679d14c516 3e4273c3a143913a c455521c86e31b4f",
        "10, 4, 83093c36f0ddee18 f3d47817d4bcc294 2b6e3f315140b2f8 3b72cb4c7e7e871a",
    })
    void parityMatchesIsalsReferenceEncoder(int k, int m, String expected) {
        // The 8-byte pattern repeats, so that the SIMD paths run too.
        int repeats = 25;
        byte[][] data = new byte[k][8 * repeats];
        for (int lane = 0; lane < k; lane++) {
            for (int i = 0; i < data[lane].length; i++) {
                data[lane][i] = (byte) (37 * lane + 101 * (i % 8) + 7);
            }
        }
        for (ReedSolomon code : onEveryKernel(k, m)) {
            byte[][] parity = new byte[m][8 * repeats];
            code.encode(data, parity, 8 * repeats);
            assertThat(Arrays.stream(parity).map(HexFormat.of()::formatHex))
                    .containsExactlyElementsOf(Arrays.stream(expected.split(" "))
                            .map(hex -> hex.repeat(repeats))
                            .toList());
        }
    }

    /** The counts are the sums of C(k+m, e) for e from 1 to m. */
    @ParameterizedTest
    @CsvSource({"4, 2, 21", "6, 3, 129", "10, 4, 1470"})
    void everyErasurePatternDecodes(int k, int m, int expectedPatterns) {
        byte[][] stripe = randomStripe(k, m, 131, new Random(k));
        for (ReedSolomon code : onEveryKernel(k, m)) {
            int patterns = 0;
            for (int mask = 1; mask < 1 << (k + m); mask++) {
                int lost = mask;
                if (Integer.bitCount(lost) <= m) {
                    int[] sources = IntStream.range(0, k + m)
                            .filter(i -> (lost >> i & 1) == 0)
                            .limit(k)
                            .toArray();
                    int[] wanted = IntStream.range(0, k + m)
                            .filter(i -> (lost >> i & 1) == 1)
                            .toArray();
                    assertDecodes(code, stripe, sources, wanted);
                    patterns++;
                }
            }
            assertThat(patterns).isEqualTo(expectedPatterns);
        }
    }

    @Property(tries = 200)
    void anyKChunksInAnyOrderGiveEveryChunk(
            @ForAll @IntRange(min = 1, max = 20) int k,
            @ForAll @IntRange(min = 1, max = 8) int m,
            @ForAll @IntRange(max = 20_000) int length,
            @ForAll Random random) {
        List<Integer> order = new ArrayList<>(IntStream.range(0, k + m).boxed().toList());
        Collections.shuffle(order, random);
        int[] shuffled = order.stream().mapToInt(Integer::intValue).toArray();
        assertDecodes(ReedSolomon.of(k, m), randomStripe(k, m, length, random), Arrays.copyOf(shuffled, k), shuffled);
    }

    @Property(tries = 200)
    void updatingParityEqualsEncodingAgain(
            @ForAll @IntRange(min = 1, max = 20) int k,
            @ForAll @IntRange(min = 1, max = 8) int m,
            @ForAll @IntRange(max = 20_000) int length,
            @ForAll Random random) {
        int offset = random.nextInt(100);
        int chunkBytes = offset + length + 9;
        byte[][] stripe = randomStripe(k, m, chunkBytes, random);
        int lane = random.nextInt(k);
        byte[] newest = new byte[length + 3];
        random.nextBytes(newest);
        for (int parity = 0; parity < m; parity++) {
            ReedSolomon.of(k, m)
                    .update(parity, lane, stripe[lane], offset, newest, 3, stripe[k + parity], offset, length);
        }
        System.arraycopy(newest, 3, stripe[lane], offset, length);
        byte[][] expected = new byte[m][chunkBytes];
        ReedSolomon.of(k, m).encode(Arrays.copyOf(stripe, k), expected, chunkBytes);
        assertThat(Arrays.deepEquals(Arrays.copyOfRange(stripe, k, k + m), expected))
                .isTrue();
    }

    @Test
    void oneDataChunkIsPlainReplication() {
        byte[][] stripe = randomStripe(1, 8, 100, new Random(1));
        assertThat(Arrays.asList(stripe)).allSatisfy(chunk -> assertThat(chunk).isEqualTo(stripe[0]));
    }

    @Test
    void bytesPastTheLengthAreLeftAlone() {
        byte[][] parity = {{9, 9, 9}};
        ReedSolomon.of(1, 1).encode(new byte[][] {{1, 2, 3}}, parity, 2);
        assertThat(parity[0]).containsExactly(1, 2, 9);
    }

    @ParameterizedTest
    @CsvSource({"0, 1", "1, 0", "21, 1", "4, 9", "-1, 2"})
    void anUnsupportedCodeIsRefused(int k, int m) {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> ReedSolomon.of(k, m))
                .withMessageContaining("1+1 to 20+8");
    }

    @Test
    void theSharesOfAllSourcesAddUpToTheLostChunk() {
        ReedSolomon code = ReedSolomon.of(2, 1);
        byte[][] data = {{1, 2}, {3, 4}};
        byte[][] parity = new byte[1][2];
        code.encode(data, parity, 2);
        int[] sources = {2, 1};
        byte[] sum = new byte[2];
        code.addShare(sources, 1, data[1], 0, sum);
        code.addShare(sources, 2, parity[0], 0, sum);
        assertThat(sum).isEqualTo(data[0]);
    }

    @Test
    void badArgumentsAreRefusedBeforeAnythingIsWritten() {
        ReedSolomon code = ReedSolomon.of(2, 1);
        byte[][] data = {{1, 2}, {3, 4}};
        byte[][] output = {{9, 9, 9}};
        int[] parity = {2};
        assertThatIndexOutOfBoundsException().isThrownBy(() -> code.encode(data, output, 3));
        assertThatIndexOutOfBoundsException().isThrownBy(() -> code.encode(data, output, -1));
        assertThatIllegalArgumentException().isThrownBy(() -> code.encode(output, output, 1));
        assertThatIllegalArgumentException()
                .isThrownBy(() -> code.encode(new byte[][] {data[0], output[0]}, output, 1));
        assertThatIllegalArgumentException().isThrownBy(() -> code.decode(new int[] {1, 1}, data, parity, output, 2));
        assertThatIndexOutOfBoundsException().isThrownBy(() -> code.decode(new int[] {0, 3}, data, parity, output, 2));
        assertThatIndexOutOfBoundsException()
                .isThrownBy(() -> code.update(1, 0, data[0], 0, data[1], 0, output[0], 0, 2));
        assertThatIndexOutOfBoundsException()
                .isThrownBy(() -> code.update(0, 0, data[0], 0, data[1], 1, output[0], 0, 2));
        assertThatIllegalArgumentException()
                .isThrownBy(() -> code.addShare(new int[] {0, 2}, 1, data[1], 1, new byte[2]));
        assertThat(output[0]).containsExactly(9, 9, 9);
    }
}
