package org.curfs.meta.codec;

import java.nio.charset.StandardCharsets;
import java.time.Instant;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collection;
import java.util.function.BiConsumer;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.meta.Home;
import org.curfs.protocol.meta.Label;
import org.curfs.protocol.meta.Name;
import org.jspecify.annotations.Nullable;

/**
 * Serializes values in the metadata's binary format, for a {@link Decoder} to read back. Numbers are base-128 varints,
 * low bits first.
 */
public final class Encoder {
    private byte[] bytes = new byte[96];
    private int length;

    /** Writes any long. Small values that are not negative take the fewest bytes. */
    public Encoder number(long value) {
        makeRoom(10);
        long rest = value;
        while ((rest & ~0x7fL) != 0) {
            bytes[length++] = (byte) (rest | 0x80);
            rest >>>= 7;
        }
        bytes[length++] = (byte) rest;
        return this;
    }

    /** All 32 bits, as an unsigned number. */
    public Encoder integer(int value) {
        return number(Integer.toUnsignedLong(value));
    }

    public Encoder flag(boolean value) {
        return number(value ? 1 : 0);
    }

    /** The length, then the bytes. */
    public Encoder bytes(byte[] value) {
        number(value.length);
        makeRoom(value.length);
        System.arraycopy(value, 0, bytes, length, value.length);
        length += value.length;
        return this;
    }

    public Encoder name(Name value) {
        return bytes(value.bytes());
    }

    public Encoder text(String value) {
        return bytes(value.getBytes(StandardCharsets.UTF_8));
    }

    /** Seconds and nanoseconds apart, since 64 bits of nanoseconds span only the years 1678 to 2262. */
    public Encoder instant(Instant value) {
        return number(value.getEpochSecond()).number(value.getNano());
    }

    /** Each run of set bits as its length and the gap before it, then a zero. */
    public Encoder bits(BitSet value) {
        int end = 0;
        for (int start = value.nextSetBit(0); start >= 0; start = value.nextSetBit(end)) {
            int gap = start - end;
            end = value.nextClearBit(start);
            number(end - start).number(gap);
        }
        return number(0);
    }

    public <T> Encoder list(Collection<T> items, BiConsumer<Encoder, T> item) {
        number(items.size());
        items.forEach(each -> item.accept(this, each));
        return this;
    }

    public <T> Encoder optional(@Nullable T value, BiConsumer<Encoder, T> item) {
        flag(value != null);
        if (value != null) {
            item.accept(this, value);
        }
        return this;
    }

    public Encoder inode(InodeId value) {
        return number(value.value());
    }

    public Encoder label(Label value) {
        return integer(value.ordinal());
    }

    public Encoder disk(DiskId value) {
        return integer(value.value());
    }

    public Encoder stripe(StripeId value) {
        return number(value.value());
    }

    public Encoder code(Code value) {
        return number(value.k()).number(value.m());
    }

    public Encoder layout(StripeLayout value) {
        stripe(value.id()).code(value.code()).list(value.disks(), Encoder::disk);
        return integer(value.inSync()).number(value.epoch().value());
    }

    public Encoder slot(Home.Slot value) {
        return stripe(value.stripe()).integer(value.firstBlock()).integer(value.blocks());
    }

    public int length() {
        return length;
    }

    public byte[] toBytes() {
        return Arrays.copyOf(bytes, length);
    }

    private void makeRoom(int more) {
        if (length + more > bytes.length) {
            bytes = Arrays.copyOf(bytes, Math.max(2 * bytes.length, length + more));
        }
    }
}
