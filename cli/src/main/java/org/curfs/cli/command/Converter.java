package org.curfs.cli.command;

import java.time.Duration;
import java.util.function.Function;
import org.curfs.cli.console.Quantities;
import org.curfs.cli.lan.PoolAddress;
import org.curfs.protocol.Code;
import org.curfs.protocol.net.Address;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** Parses one kind of argument for picocli. The parser's {@link IllegalArgumentException} becomes a usage error. */
abstract class Converter<T> implements ITypeConverter<T> {
    private static final long MOST_BYTES = 1L << 50;

    static final class ToAddress extends Converter<Address> {
        ToAddress() {
            super(Address::parse);
        }
    }

    static final class ToPoolAddress extends Converter<PoolAddress> {
        ToPoolAddress() {
            super(PoolAddress::parse);
        }
    }

    static final class ToCode extends Converter<Code> {
        ToCode() {
            super(Quantities::code);
        }
    }

    static final class ToDuration extends Converter<Duration> {
        ToDuration() {
            super(Quantities::duration);
        }
    }

    static final class ToBytes extends Converter<Long> {
        ToBytes() {
            super(Converter::bytes);
        }
    }

    private final Function<String, T> parser;

    Converter(Function<String, T> parser) {
        this.parser = parser;
    }

    @Override
    public final T convert(String text) {
        try {
            return parser.apply(text);
        } catch (IllegalArgumentException e) {
            throw new TypeConversionException(String.valueOf(e.getMessage()));
        }
    }

    private static long bytes(String text) {
        double bytes = Quantities.bytes(text);
        if (bytes < 1 || bytes > MOST_BYTES) {
            throw new IllegalArgumentException("'" + text + "' is not a size from 1 B to 1 PiB");
        }
        return Math.round(bytes);
    }
}
