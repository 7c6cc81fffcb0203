package org.curfs.protocol.wire;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.zip.CRC32C;

/**
 * Feeds a parser mutations of valid samples. It may accept each or refuse it in its documented way, and must do either
 * in memory that the size of the input bounds. {@code -Dcurfs.fuzz=N} runs N times as many, and {@code
 * -Dcurfs.fuzz.seed=S} other ones.
 */
public final class Fuzz {
    private static final long[] EDGES = {
        0,
        1,
        2,
        -1,
        127,
        128,
        255,
        511,
        512,
        4095,
        4096,
        32_767,
        65_535,
        1 << 20,
        1 << 26,
        1 << 30,
        Integer.MAX_VALUE,
        Integer.MIN_VALUE,
        Integer.MAX_VALUE - 7,
        Long.MAX_VALUE,
        Long.MIN_VALUE,
        1L << 62
    };
    private static final com.sun.management.ThreadMXBean THREADS =
            (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();

    /** Answers whether it took the bytes. It first makes their checksums right again, if they have any. */
    public interface Parser {
        boolean accepts(byte[] bytes) throws Exception;
    }

    private final List<byte[]> samples;
    private final long seed = Long.getLong("curfs.fuzz.seed", 1);
    private final SplittableRandom random = new SplittableRandom(seed);
    private List<Class<? extends Exception>> refusals = List.of();
    private long fixedBytes = 1 << 20;
    private long bytesPerByte = 64;

    private Fuzz(List<byte[]> samples) {
        this.samples = samples;
    }

    public static Fuzz of(List<byte[]> samples) {
        return new Fuzz(samples);
    }

    @SafeVarargs
    @SuppressWarnings("varargs")
    public final Fuzz refusing(Class<? extends Exception>... types) {
        refusals = List.of(types);
        return this;
    }

    /** What one input may allocate, garbage included. */
    public Fuzz within(long bytes, long perInputByte) {
        fixedBytes = bytes;
        bytesPerByte = perInputByte;
        return this;
    }

    public void run(int rounds, Parser parser) throws Exception {
        for (byte[] sample : samples) {
            assertThat(parser.accepts(sample.clone()))
                    .as("a valid sample is taken")
                    .isTrue();
        }
        long accepted = 0;
        long total = (long) rounds * Integer.getInteger("curfs.fuzz", 1);
        for (long round = 0; round < total; round++) {
            byte[] sample = samples.get(random.nextInt(samples.size()));
            byte[] input = sample;
            for (int left = 1 + random.nextInt(3); left > 0 || Arrays.equals(input, sample); left--) {
                input = mutate(input);
            }
            accepted += feed(parser, input, round) ? 1 : 0;
        }
        assertThat(accepted)
                .as("some mutations get past the checksums, and some are refused")
                .isBetween(1L, total - 1);
    }

    /** For one input that chance would not find. */
    public void refuses(byte[] input, Parser parser) {
        assertThat(feed(parser, input, -1)).as("it is taken").isFalse();
    }

    /** A first use of some code also loads its classes, so only what a second try allocates counts. */
    private boolean feed(Parser parser, byte[] input, long round) {
        for (int attempt = 0; ; attempt++) {
            long before = THREADS.getCurrentThreadAllocatedBytes();
            boolean accepted;
            try {
                accepted = parser.accepts(input.clone());
            } catch (Exception | StackOverflowError | OutOfMemoryError | AssertionError e) {
                if (refusals.stream().noneMatch(type -> type.isInstance(e))) {
                    throw new AssertionError(describe(input, round) + " was not refused cleanly: " + e, e);
                }
                accepted = false;
            }
            long allocated = THREADS.getCurrentThreadAllocatedBytes() - before;
            if (allocated <= fixedBytes + bytesPerByte * input.length) {
                return accepted;
            }
            if (attempt > 0) {
                throw new AssertionError(describe(input, round) + " took " + allocated + " bytes of memory.");
            }
        }
    }

    private String describe(byte[] input, long round) {
        return "Input " + round + " of seed " + seed + " (" + input.length + " bytes: "
                + HexFormat.of().formatHex(input, 0, Math.min(input.length, 200)) + ")";
    }

    /** Fields and lengths tend to come first, so half of the changes go near the start. */
    private byte[] mutate(byte[] old) {
        int at = random.nextInt(1 + (random.nextBoolean() ? Math.min(old.length, 64) : old.length));
        int span = random.nextInt(1 + Math.min(old.length - at, 32));
        long edge = EDGES[random.nextInt(EDGES.length)];
        byte[] other = samples.get(random.nextInt(samples.size()));
        int from = random.nextInt(other.length + 1);
        return switch (random.nextInt(12)) {
            case 0, 1 ->
                splice(old, at, 1, new byte[] {(byte) ((at < old.length ? old[at] : 0) ^ (1 << random.nextInt(8)))});
            case 2 -> splice(old, at, 1, new byte[] {(byte) random.nextInt()});
            case 3 -> splice(old, at, 1, new byte[] {(byte) edge});
            case 4 ->
                splice(
                        old,
                        at,
                        4,
                        ByteBuffer.allocate(4).order(order()).putInt((int) edge).array());
            case 5 ->
                splice(
                        old,
                        at,
                        8,
                        ByteBuffer.allocate(8).order(order()).putLong(edge).array());
            case 6 -> splice(old, at, 1, varint(edge));
            case 7 -> splice(old, at, Math.min(span, 2), Long.toString(edge).getBytes(StandardCharsets.US_ASCII));
            case 8 -> splice(old, at, span, new byte[0]);
            case 9 -> splice(old, at, span, Arrays.copyOfRange(other, from, Math.min(other.length, from + 32)));
            case 10 -> Arrays.copyOf(old, at);
            default -> splice(old, at, 0, repeat(Arrays.copyOfRange(old, at, at + span), 1 << random.nextInt(9)));
        };
    }

    private ByteOrder order() {
        return random.nextBoolean() ? ByteOrder.BIG_ENDIAN : ByteOrder.LITTLE_ENDIAN;
    }

    private static byte[] splice(byte[] old, int at, int removed, byte[] inserted) {
        int rest = Math.max(0, old.length - at - removed);
        return ByteBuffer.allocate(at + inserted.length + rest)
                .put(old, 0, at)
                .put(inserted)
                .put(old, old.length - rest, rest)
                .array();
    }

    private static byte[] repeat(byte[] bytes, int times) {
        ByteBuffer all = ByteBuffer.allocate(bytes.length * times);
        IntStream.range(0, times).forEach(_ -> all.put(bytes));
        return all.array();
    }

    private static byte[] varint(long value) {
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        long rest = value;
        for (; (rest & ~0x7fL) != 0; rest >>>= 7) {
            out.write((int) (rest | 0x80));
        }
        out.write((int) rest);
        return out.toByteArray();
    }

    /** Puts the CRC32C of a range at an offset, where the bytes reach that far. */
    public static byte[] seal(byte[] bytes, int checksumAt, int from, int to) {
        if (bytes.length >= Math.max(to, checksumAt + Integer.BYTES) && from <= to) {
            CRC32C crc = new CRC32C();
            crc.update(bytes, from, to - from);
            ByteBuffer.wrap(bytes).putInt(checksumAt, (int) crc.getValue());
        }
        return bytes;
    }
}
