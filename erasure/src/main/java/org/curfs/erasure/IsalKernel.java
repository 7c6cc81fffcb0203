package org.curfs.erasure;

import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SymbolLookup;
import java.lang.invoke.MethodHandle;
import java.util.Optional;
import org.curfs.common.Fatal;
import org.jspecify.annotations.Nullable;

/**
 * The kernel that calls Intel's ISA-L library, directly on Java's heap arrays. That rules out ec_encode_data, which
 * wants an array of pointers, since the collector may move an array between two calls.
 */
final class IsalKernel implements Kernel {
    static final String NAME = "isa-l";

    private static final String LIBRARY = "libisal.so.2";

    /** gf_vect_mad does nothing at all to a shorter range. */
    private static final int MIN_BYTES = 64;

    private static final int TABLE_BYTES = 2 * GaloisField.NIBBLE_VALUES;
    private static final SymbolLookup SYMBOLS = open();

    /** {@code void gf_vect_mad(int len, int tableCount, int table, u8 *tables, u8 *src, u8 *dest)} */
    private static final @Nullable MethodHandle GF_VECT_MAD =
            link("gf_vect_mad", FunctionDescriptor.ofVoid(JAVA_INT, JAVA_INT, JAVA_INT, ADDRESS, ADDRESS, ADDRESS));

    private static final MemorySegment TABLES = tables();

    private IsalKernel() {}

    static Optional<Kernel> load() {
        return GF_VECT_MAD == null ? Optional.empty() : Optional.of(new IsalKernel());
    }

    private static SymbolLookup open() {
        try {
            return SymbolLookup.libraryLookup(LIBRARY, Arena.global());
        } catch (IllegalArgumentException | IllegalCallerException _) {
            // Not installed, or this JVM may not call it.
            return _ -> Optional.empty();
        }
    }

    private static @Nullable MethodHandle link(String name, FunctionDescriptor type) {
        try {
            return SYMBOLS.find(name)
                    .map(symbol -> Linker.nativeLinker().downcallHandle(symbol, type, Linker.Option.critical(true)))
                    .orElse(null);
        } catch (UnsupportedOperationException _) {
            // This JVM cannot call native code.
            return null;
        }
    }

    /**
     * The library makes each factor's table, because the form depends on its version and on the CPU: from 2.32 it is a
     * bit matrix where there is GFNI. ec_init_tables will not do, since in 2.31 it makes what gf_vect_mad misreads.
     */
    private static MemorySegment tables() {
        MemorySegment tables =
                Arena.global().allocateFrom(JAVA_BYTE, GaloisField.nibbleProducts(GaloisField.NIBBLE_VALUES));
        MethodHandle init = link("gf_vect_mul_init", FunctionDescriptor.ofVoid(JAVA_INT, ADDRESS));
        try {
            for (int factor = 0; init != null && factor < GaloisField.SIZE; factor++) {
                init.invokeExact(factor, tables.asSlice((long) factor * TABLE_BYTES, TABLE_BYTES));
            }
        } catch (Throwable e) {
            throw callFailed(e);
        }
        return tables;
    }

    private static IllegalStateException callFailed(Throwable cause) {
        Fatal.endIfError(cause);
        return new IllegalStateException("the call to ISA-L failed", cause);
    }

    @Override
    public String name() {
        return NAME;
    }

    @Override
    public void multiplyAdd(byte factor, byte[] source, int sourceOffset, byte[] target, int targetOffset, int length) {
        if (length < MIN_BYTES || GF_VECT_MAD == null) {
            TableKernel.INSTANCE.multiplyAdd(factor, source, sourceOffset, target, targetOffset, length);
            return;
        }
        // Slicing checks the bounds once more, which native code would not.
        MemorySegment from = MemorySegment.ofArray(source).asSlice(sourceOffset, length);
        MemorySegment to = MemorySegment.ofArray(target).asSlice(targetOffset, length);
        try {
            GF_VECT_MAD.invokeExact(length, GaloisField.SIZE, factor & 0xff, TABLES, from, to);
        } catch (Throwable e) {
            throw callFailed(e);
        }
    }
}
