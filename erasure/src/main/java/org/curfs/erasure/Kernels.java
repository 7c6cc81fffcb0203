package org.curfs.erasure;

import java.util.List;
import java.util.Optional;

/** Finds the kernels that this machine and JVM can run. Nothing is loaded before it is asked for. */
final class Kernels {
    /** A fixed order: timing them at start would cost seconds of JIT warm-up, and ISA-L needs none. */
    static final List<String> FASTEST_FIRST = List.of(IsalKernel.NAME, VectorKernel.NAME, TableKernel.NAME);

    private Kernels() {}

    private static final class Fastest {
        static final Kernel KERNEL = FASTEST_FIRST.stream()
                .flatMap(name -> load(name).stream())
                .findFirst()
                .orElseThrow();
    }

    static Kernel fastest() {
        return Fastest.KERNEL;
    }

    static Optional<Kernel> load(String name) {
        return switch (name) {
            case IsalKernel.NAME -> IsalKernel.load();
            case VectorKernel.NAME ->
                ModuleLayer.boot().findModule("jdk.incubator.vector").flatMap(_ -> VectorKernel.load());
            case TableKernel.NAME -> Optional.of(TableKernel.INSTANCE);
            default -> Optional.empty();
        };
    }
}
