package org.curfs.protocol.wire;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.lang.reflect.Method;
import java.lang.reflect.RecordComponent;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HexFormat;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.zip.CRC32C;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NamespaceRequest;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;

class CodecTest {
    record Tree(@Nullable Tree next) {}

    record Empty() {}

    record Empties(List<List<Empty>> lists) {}

    record Rest(Set<Byte> set, float f, double d, Duration time, Instant at, List<@Nullable String> names) {}

    record Odd(Thread thread) {}

    private static byte[] encode(Shape shape, Object value) {
        Output counter = new Output(null);
        shape.write(value, counter);
        ByteBuffer bytes = ByteBuffer.allocate(counter.sizeBytes());
        shape.write(value, new Output(bytes));
        assertThat(bytes.remaining()).isZero();
        return bytes.array();
    }

    private static Set<Shape> allShapes() throws Exception {
        Schema schema = Schema.ofNetwork();
        Set<Shape> shapes = new LinkedHashSet<>(schema.shapes.values());
        shapes.addAll(schema.replies.values());
        shapes.add(Shapes.of(Rest.class));
        assertThat(shapes).hasSizeGreaterThan(100);
        return shapes;
    }

    /** Compares by content, without the help of the codec. */
    private static Object plain(Object value) {
        return switch (value) {
            case null -> "null";
            case byte[] bytes -> ByteBuffer.wrap(bytes);
            case PoolException failure -> List.of(failure.fault(), failure.getMessage());
            case Optional<?> optional -> optional.map(CodecTest::plain);
            case Collection<?> elements ->
                elements.stream().map(CodecTest::plain).toList();
            case Map<?, ?> map -> List.of(plain(map.keySet()), plain(map.values()));
            case Record record -> {
                List<Object> parts = new ArrayList<>(List.of(record.getClass()));
                for (RecordComponent component : record.getClass().getRecordComponents()) {
                    try {
                        Method accessor = component.getAccessor();
                        accessor.setAccessible(true);
                        parts.add(plain(accessor.invoke(record)));
                    } catch (ReflectiveOperationException e) {
                        throw new AssertionError(e);
                    }
                }
                yield parts;
            }
            default -> value;
        };
    }

    @Test
    void everyMessageComesBackAsItWasSent() throws Exception {
        Samples samples = new Samples(1);
        int compared = 0;
        for (Shape shape : allShapes()) {
            for (Object value : samples.some(shape, 30)) {
                compared++;
                ByteBuffer bytes = ByteBuffer.wrap(encode(shape, value));
                assertThat(plain(shape.read(new Input(bytes)))).isEqualTo(plain(value));
                assertThat(bytes.remaining()).isZero();
            }
        }
        assertThat(compared).isGreaterThan(3000);
    }

    @Test
    void everyMessageThatIsCutShortIsRefused() throws Exception {
        Samples samples = new Samples(2);
        for (Shape shape : allShapes()) {
            for (Object value : samples.some(shape, 1)) {
                byte[] bytes = encode(shape, value);
                for (int length = 0; length < bytes.length; length++) {
                    assertThat(isRefused(shape, Arrays.copyOf(bytes, length)))
                            .as("%s", shape)
                            .isTrue();
                }
            }
        }
    }

    @Test
    void garbageIsEitherAMessageOrMalformed() throws Exception {
        Samples samples = new Samples(3);
        SplittableRandom random = new SplittableRandom(3);
        int refused = 0;
        for (Shape shape : allShapes()) {
            for (Object value : samples.some(shape, 100)) {
                byte[] bytes = random.nextInt(4) == 0 ? samples.bytes() : encode(shape, value);
                for (int flips = 0; flips < 2 && bytes.length > 0; flips++) {
                    bytes[random.nextInt(bytes.length)] = (byte) random.nextInt();
                }
                refused += isRefused(shape, bytes) ? 1 : 0;
            }
        }
        assertThat(refused).isGreaterThan(1000);
    }

    private static boolean isRefused(Shape shape, byte[] bytes) {
        try {
            shape.read(new Input(ByteBuffer.wrap(bytes)));
            return false;
        } catch (MalformedException _) {
            return true;
        }
    }

    @Test
    void theBytesOfAMessageAreFixedByItsNameAndComponents() {
        CRC32C tag = new CRC32C();
        tag.update("NamespaceRequest.Lookup".getBytes(StandardCharsets.US_ASCII));
        byte[] bytes = Codec.of(MetaRequest.class).encode(new NamespaceRequest.Lookup(new InodeId(258), Name.of("a")));
        assertThat(HexFormat.of().formatHex(bytes))
                .isEqualTo("%08x00000000000001020000000161".formatted(tag.getValue()));
    }

    @Test
    void lengthsCountsAndDepthsAreBoundedWhenReading() {
        byte[] huge = ByteBuffer.allocate(4).putInt(Integer.MAX_VALUE).array();
        assertThatThrownBy(() -> Codec.of(byte[].class).decode(huge)).hasMessageContaining("ends too soon");
        byte[] many = ByteBuffer.allocate(12)
                .putInt(2)
                .putInt(1_000_000)
                .putInt(1_000_000)
                .array();
        assertThatThrownBy(() -> Codec.of(Empties.class).decode(many)).hasMessageContaining("too many elements");
        byte[] deep = new byte[100_000];
        Arrays.fill(deep, (byte) 1);
        assertThatThrownBy(() -> Codec.of(Tree.class).decode(deep)).hasMessageContaining("too deeply");
        assertThatThrownBy(() -> Codec.of(DiskId.class).decode(new byte[5])).hasMessageContaining("bytes follow");
        assertThatThrownBy(() -> Codec.of(Code.class).decode(new byte[8])).hasMessage("a Code is not valid");
    }

    @Test
    void whatCouldNotBeReadIsNotWritten() {
        assertThatThrownBy(() -> Codec.of(byte[].class).sizeBytes(new byte[Codec.MAX_BYTES]))
                .hasMessageContaining("larger than 32 MiB");
        assertThatThrownBy(() -> Codec.of(LaneId.class).encode(new LaneId(null, 0)))
                .hasMessageContaining("not marked as nullable");
        assertThatThrownBy(() -> Codec.of(Odd.class).encode(new Odd(Thread.currentThread())))
                .hasMessageContaining("cannot hold a java.lang.Thread");
    }
}
