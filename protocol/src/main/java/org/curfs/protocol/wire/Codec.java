package org.curfs.protocol.wire;

import java.nio.ByteBuffer;
import java.util.Objects;
import org.curfs.protocol.meta.LeaseRequest;

/**
 * Serialises the values of one type to the wire format, and back. Writing throws {@link IllegalArgumentException} for a
 * value that reading would refuse. An array is copied once on each side.
 */
public final class Codec<T> {
    /** Peers of different versions do not talk. New types and constants need no new version; changed ones do. */
    public static final int VERSION = 2;

    /** Room for the largest chunk together with the originals of all its blocks, twice over. */
    public static final int MAX_BYTES = 32 << 20;

    /** The elements of all the collections in one message, which bounds the objects that reading makes. */
    static final int MAX_ELEMENTS = 1 << 20;

    static final int MAX_DEPTH = 64;

    private static final ClassValue<Codec<Object>> REPLIES = new ClassValue<>() {
        @Override
        protected Codec<Object> computeValue(Class<?> request) {
            return new Codec<>(Shapes.ofReplyTo(request));
        }
    };

    private final Shape shape;

    private Codec(Shape shape) {
        this.shape = shape;
    }

    public static <T> Codec<T> of(Class<T> type) {
        return new Codec<>(Shapes.of(type));
    }

    /** For the reply that a request names in the type argument of its sealed interface. */
    public static Codec<Object> ofReplyTo(Object request) {
        return request instanceof LeaseRequest.InSession wrapper
                ? ofReplyTo(wrapper.request())
                : REPLIES.get(request.getClass());
    }

    public int sizeBytes(T value) {
        Output counter = new Output(null);
        shape.write(value, counter);
        return counter.sizeBytes();
    }

    /** The buffer must have room for {@link #sizeBytes}. */
    public void write(T value, ByteBuffer to) {
        shape.write(value, new Output(to));
    }

    public byte[] encode(T value) {
        ByteBuffer bytes = ByteBuffer.allocate(sizeBytes(value));
        write(value, bytes);
        return bytes.array();
    }

    /**
     * Reads a value that fills the rest of the buffer, and shares nothing with it.
     *
     * @throws MalformedException for any other bytes
     */
    @SuppressWarnings("unchecked") // the shape was derived from T
    public T read(ByteBuffer from) {
        if (from.remaining() > MAX_BYTES) {
            throw new MalformedException("the message is too large");
        }
        Object value = Objects.requireNonNull(shape.read(new Input(from)));
        if (from.hasRemaining()) {
            throw new MalformedException("bytes follow the message");
        }
        return (T) value;
    }

    public T decode(byte[] bytes) {
        return read(ByteBuffer.wrap(bytes));
    }
}
