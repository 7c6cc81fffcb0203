package org.curfs.erasure;

import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import jdk.incubator.vector.ByteVector;
import jdk.incubator.vector.VectorOperators;
import jdk.incubator.vector.VectorSpecies;

/**
 * The kernel that uses Java's Vector API, with SIMD table look-ups for each half of a byte. This class links only in a
 * JVM that has the module jdk.incubator.vector.
 */
final class VectorKernel implements Kernel {
    static final String NAME = "vector";

    /** The JIT emits SIMD code only for a constant species that the CPU has. */
    private static final VectorSpecies<Byte> SPECIES = ByteVector.SPECIES_PREFERRED;

    private static final int VECTOR_BYTES = SPECIES.length();
    private static final byte[] TABLES = GaloisField.nibbleProducts(VECTOR_BYTES);
    private static final byte NIBBLE = 0x0f;
    private static final int WARM_UP_CALLS = 20_000;
    private static final AtomicBoolean WARM_UP_STARTED = new AtomicBoolean();

    private VectorKernel() {}

    static Optional<Kernel> load() {
        if (VECTOR_BYTES < GaloisField.NIBBLE_VALUES) {
            return Optional.empty();
        }
        VectorKernel kernel = new VectorKernel();
        if (WARM_UP_STARTED.compareAndSet(false, true)) {
            Thread.ofPlatform().name("vector-warm-up").daemon().start(kernel::warmUp);
        }
        return Optional.of(kernel);
    }

    /** Until the optimising compiler has seen the loop, it is slower than tables. */
    private void warmUp() {
        byte[] source = new byte[16 * VECTOR_BYTES + 1];
        byte[] target = new byte[source.length];
        for (int call = 0; call < WARM_UP_CALLS; call++) {
            multiplyAdd((byte) call, source, 0, target, 0, source.length - call % 2);
        }
    }

    @Override
    public String name() {
        return NAME;
    }

    @Override
    public void multiplyAdd(byte factor, byte[] source, int sourceOffset, byte[] target, int targetOffset, int length) {
        int table = (factor & 0xff) * 2 * VECTOR_BYTES;
        ByteVector lowProducts = ByteVector.fromArray(SPECIES, TABLES, table);
        ByteVector highProducts = ByteVector.fromArray(SPECIES, TABLES, table + VECTOR_BYTES);
        int whole = SPECIES.loopBound(length);
        for (int i = 0; i < whole; i += VECTOR_BYTES) {
            ByteVector bytes = ByteVector.fromArray(SPECIES, source, sourceOffset + i);
            // x86 has no byte shift: shift as ints, and mask off what came in from the neighbour.
            ByteVector high = bytes.reinterpretAsInts()
                    .lanewise(VectorOperators.LSHR, 4)
                    .reinterpretAsBytes()
                    .and(NIBBLE);
            ByteVector.fromArray(SPECIES, target, targetOffset + i)
                    .lanewise(VectorOperators.XOR, bytes.and(NIBBLE).selectFrom(lowProducts))
                    .lanewise(VectorOperators.XOR, high.selectFrom(highProducts))
                    .intoArray(target, targetOffset + i);
        }
        if (whole < length) {
            TableKernel.INSTANCE.multiplyAdd(
                    factor, source, sourceOffset + whole, target, targetOffset + whole, length - whole);
        }
    }
}
