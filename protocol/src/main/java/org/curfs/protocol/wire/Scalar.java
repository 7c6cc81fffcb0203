package org.curfs.protocol.wire;

import java.nio.charset.StandardCharsets;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.util.BitSet;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import org.curfs.protocol.Fault;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.meta.Name;

/** The wire formats of the primitive and other basic types, which are coded here and not derived. */
enum Scalar implements Shape {
    BOOLEAN,
    BYTE,
    INT,
    LONG,
    FLOAT,
    DOUBLE,
    BYTES,
    STRING,
    NAME,
    BITS,
    INSTANT,
    DURATION,
    ID,
    FAILURE;

    private static final int NANOS_PER_SECOND = 1_000_000_000;

    static final Map<Class<?>, Scalar> BY_TYPE = Map.ofEntries(
            Map.entry(boolean.class, BOOLEAN),
            Map.entry(Boolean.class, BOOLEAN),
            Map.entry(byte.class, BYTE),
            Map.entry(Byte.class, BYTE),
            Map.entry(int.class, INT),
            Map.entry(Integer.class, INT),
            Map.entry(long.class, LONG),
            Map.entry(Long.class, LONG),
            Map.entry(float.class, FLOAT),
            Map.entry(Float.class, FLOAT),
            Map.entry(double.class, DOUBLE),
            Map.entry(Double.class, DOUBLE),
            Map.entry(byte[].class, BYTES),
            Map.entry(String.class, STRING),
            Map.entry(Name.class, NAME),
            Map.entry(BitSet.class, BITS),
            Map.entry(Instant.class, INSTANT),
            Map.entry(Duration.class, DURATION),
            Map.entry(UUID.class, ID),
            Map.entry(PoolException.class, FAILURE));

    @Override
    public void writePresent(Object value, Output out) {
        switch (this) {
            case BOOLEAN -> out.flag((Boolean) value);
            case BYTE -> out.int8((Byte) value);
            case INT -> out.int32((Integer) value);
            case LONG -> out.int64((Long) value);
            case FLOAT -> out.int32(Float.floatToRawIntBits((Float) value));
            case DOUBLE -> out.int64(Double.doubleToRawLongBits((Double) value));
            case BYTES -> out.bytes((byte[]) value);
            case STRING -> out.bytes(((String) value).getBytes(StandardCharsets.UTF_8));
            case NAME -> out.bytes(((Name) value).bytes());
            case BITS -> out.bytes(((BitSet) value).toByteArray());
            case INSTANT -> writeTime(Duration.between(Instant.EPOCH, (Instant) value), out);
            case DURATION -> writeTime((Duration) value, out);
            case ID -> {
                out.int64(((UUID) value).getMostSignificantBits());
                out.int64(((UUID) value).getLeastSignificantBits());
            }
            case FAILURE -> {
                Shapes.of(Fault.class).write(((PoolException) value).fault(), out);
                STRING.write(((PoolException) value).getMessage(), out);
            }
        }
    }

    @Override
    public Object read(Input in) {
        return switch (this) {
            case BOOLEAN -> in.flag();
            case BYTE -> in.int8();
            case INT -> in.int32();
            case LONG -> in.int64();
            case FLOAT -> Float.intBitsToFloat(in.int32());
            case DOUBLE -> Double.longBitsToDouble(in.int64());
            case BYTES -> in.bytes();
            case STRING -> new String(in.bytes(), StandardCharsets.UTF_8);
            case NAME -> Name.of(in.bytes());
            case BITS -> BitSet.valueOf(in.bytes());
            case INSTANT -> readInstant(in);
            case DURATION -> readTime(in);
            case ID -> new UUID(in.int64(), in.int64());
            case FAILURE ->
                ((Fault) Objects.requireNonNull(Shapes.of(Fault.class).read(in))).because((String) STRING.read(in));
        };
    }

    @SuppressWarnings("JavaDurationGetSecondsToToSeconds") // the two parts of a duration, as it keeps them
    private static void writeTime(Duration time, Output out) {
        out.int64(time.getSeconds());
        out.int32(time.getNano());
    }

    private static Duration readTime(Input in) {
        long seconds = in.int64();
        int nanos = in.int32();
        if (nanos < 0 || nanos >= NANOS_PER_SECOND) {
            throw new MalformedException("a time is out of range");
        }
        return Duration.ofSeconds(seconds, nanos);
    }

    private static Instant readInstant(Input in) {
        try {
            return Instant.EPOCH.plus(readTime(in));
        } catch (DateTimeException | ArithmeticException _) {
            throw new MalformedException("a time is out of range");
        }
    }
}
