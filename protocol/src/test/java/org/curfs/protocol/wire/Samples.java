package org.curfs.protocol.wire;

import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.UUID;
import java.util.stream.IntStream;
import org.curfs.protocol.Fault;
import org.curfs.protocol.meta.Name;

/** Seeded values of any shape. */
final class Samples {
    private static final int ATTEMPTS = 2000;
    private static final int MAX_DEPTH = 12;

    /** Chance did not satisfy a record's own checks, or did not end a record that contains itself. */
    private static final class NoSample extends RuntimeException {}

    private int depth;

    private final SplittableRandom random;

    Samples(long seed) {
        random = new SplittableRandom(seed);
    }

    /** Fewer than asked for, or none, of a shape that random values seldom fit. */
    List<Object> some(Shape shape, int count) {
        List<Object> values = new ArrayList<>();
        for (int i = 0; i < count; i++) {
            try {
                depth = 0;
                values.add(of(shape));
            } catch (NoSample _) {
                continue;
            }
        }
        return values.stream().filter(Objects::nonNull).toList();
    }

    private Object of(Shape shape) {
        return switch (shape) {
            case Scalar scalar -> scalar(scalar);
            case Shape.OrNull(Shape present) -> random.nextBoolean() ? null : of(present);
            case Shape.OptionalOf optional -> Optional.ofNullable(of(optional.content()));
            case Shape.Many many -> {
                Collection<Object> elements = many.distinct() ? new LinkedHashSet<>() : new ArrayList<>();
                IntStream.range(0, random.nextInt(4)).forEach(_ -> elements.add(of(many.element())));
                yield elements;
            }
            case Shape.MapOf map -> {
                Map<Object, Object> entries = new LinkedHashMap<>();
                IntStream.range(0, random.nextInt(4)).forEach(_ -> entries.put(of(map.keys()), of(map.values())));
                yield entries;
            }
            case EnumShape type -> pick(type.constants().alternatives());
            case ChoiceShape type -> of(Shapes.of(pick(type.types().alternatives())));
            case RecordShape type -> record(type);
        };
    }

    /** Tries until the record's own checks are content. */
    private Object record(RecordShape type) {
        for (int i = 0; i < ATTEMPTS && depth < MAX_DEPTH; i++) {
            depth++;
            Object[] values =
                    type.fields().stream().map(field -> of(field.shape())).toArray();
            depth--;
            try {
                return type.make(values);
            } catch (MalformedException _) {
                continue;
            }
        }
        throw new NoSample();
    }

    private Object scalar(Scalar scalar) {
        return switch (scalar) {
            case BOOLEAN -> random.nextBoolean();
            case BYTE -> (byte) random.nextInt();
            case INT -> random.nextBoolean() ? random.nextInt(3) : random.nextInt();
            case LONG -> random.nextLong();
            case FLOAT -> random.nextFloat();
            case DOUBLE -> random.nextGaussian();
            case BYTES -> bytes();
            case STRING -> pick(List.of("", "host-1", "na\u00efve \ud83d\udcbe\n", "0123456789abcdef".repeat(2)));
            case NAME -> Name.of(bytes());
            case BITS -> BitSet.valueOf(bytes());
            case INSTANT ->
                pick(List.of(Instant.MIN, Instant.MAX, Instant.ofEpochSecond(random.nextInt(), random.nextInt())));
            case DURATION -> Duration.ofNanos(random.nextLong());
            case ID -> new UUID(random.nextLong(), random.nextLong());
            case FAILURE -> pick(List.of(Fault.values())).because((String) scalar(Scalar.STRING));
        };
    }

    byte[] bytes() {
        byte[] bytes = new byte[random.nextInt(40)];
        random.nextBytes(bytes);
        return bytes;
    }

    private <T> T pick(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }
}
