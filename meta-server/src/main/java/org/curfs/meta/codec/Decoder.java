package org.curfs.meta.codec;

import java.nio.charset.StandardCharsets;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.function.Function;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.meta.Home;
import org.curfs.protocol.meta.Label;
import org.curfs.protocol.meta.Name;
import org.jspecify.annotations.Nullable;

/**
 * Reads the values that an {@link Encoder} wrote to a byte array. Any other input causes an
 * {@link IllegalArgumentException}, and takes only bounded memory.
 */
public final class Decoder {
    /** Every stored bit set is a set of blocks within one region, which bounds its size. */
    private static final int MAX_BITS = Geometry.MAX_REGION_BLOCKS;

    private final byte[] bytes;
    private int position;

    public Decoder(byte[] bytes) {
        this.bytes = bytes;
    }

    public boolean hasMore() {
        return position < bytes.length;
    }

    public long number() {
        long value = 0;
        for (int shift = 0; shift < Long.SIZE && hasMore(); shift += 7) {
            byte next = bytes[position++];
            value |= (next & 0x7fL) << shift;
            if (next >= 0) {
                return value;
            }
        }
        throw new IllegalArgumentException("A number does not end.");
    }

    public int integer() {
        return (int) number();
    }

    /** A number from 0 to {@code most}. */
    public int atMost(int most) {
        long value = number();
        if (value < 0 || value > most) {
            throw new IllegalArgumentException("The number " + value + " is not between 0 and " + most + ".");
        }
        return (int) value;
    }

    public boolean flag() {
        return atMost(1) == 1;
    }

    public byte[] bytes() {
        int length = count();
        position += length;
        return Arrays.copyOfRange(bytes, position - length, position);
    }

    public Name name() {
        return Name.of(bytes());
    }

    public String text() {
        return new String(bytes(), StandardCharsets.UTF_8);
    }

    public Instant instant() {
        long seconds = number();
        if (seconds < Instant.MIN.getEpochSecond() || seconds > Instant.MAX.getEpochSecond()) {
            throw new IllegalArgumentException("A time is out of range.");
        }
        return Instant.ofEpochSecond(seconds, atMost(999_999_999));
    }

    public BitSet bits() {
        BitSet bits = new BitSet();
        int end = 0;
        for (int run = atMost(MAX_BITS); run > 0; run = atMost(MAX_BITS - end)) {
            end += atMost(MAX_BITS - end - run) + run;
            bits.set(end - run, end);
        }
        return bits;
    }

    public <T> List<T> list(Function<Decoder, T> item) {
        List<T> items = new ArrayList<>();
        for (int left = count(); left > 0; left--) {
            items.add(item.apply(this));
        }
        return items;
    }

    public <T> @Nullable T optional(Function<Decoder, T> item) {
        return flag() ? item.apply(this) : null;
    }

    public InodeId inode() {
        return new InodeId(number());
    }

    public Label label() {
        return Label.values()[atMost(Label.values().length - 1)];
    }

    public DiskId disk() {
        return new DiskId(integer());
    }

    public StripeId stripe() {
        return new StripeId(number());
    }

    public Code code() {
        return new Code(integer(), integer());
    }

    public StripeLayout layout() {
        return new StripeLayout(stripe(), code(), list(Decoder::disk), integer(), new Epoch(number()));
    }

    public Home.Slot slot() {
        return new Home.Slot(stripe(), integer(), integer());
    }

    /** How many things follow, each of at least a byte. */
    private int count() {
        int count = atMost(bytes.length);
        if (count > bytes.length - position) {
            throw new IllegalArgumentException("The bytes end too soon.");
        }
        return count;
    }
}
