package org.curfs.cli.command;

import java.util.function.Supplier;
import org.curfs.cli.lan.PoolAddress;
import org.curfs.protocol.net.Address;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** Reads HOST:PORT. */
final class AddressArgument implements ITypeConverter<Address> {
    /** Reads a pool's address, with or without its scheme. */
    static final class OfPool implements ITypeConverter<PoolAddress> {
        @Override
        public PoolAddress convert(String text) {
            return read(() -> PoolAddress.parse(text));
        }
    }

    @Override
    public Address convert(String text) {
        return read(() -> Address.parse(text));
    }

    private static <T> T read(Supplier<T> parser) {
        try {
            return parser.get();
        } catch (IllegalArgumentException e) {
            throw new TypeConversionException(String.valueOf(e.getMessage()));
        }
    }
}
