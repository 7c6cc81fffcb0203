package org.curfs.erasure;

import java.util.List;
import java.util.Optional;
import org.slf4j.LoggerFactory;

/**
 * Finds the kernels that this machine and JVM can run, and that give the right bytes. Nothing is loaded before it is
 * asked for.
 */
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
        return link(name).filter(Kernels::isRight);
    }

    private static boolean isRight(Kernel kernel) {
        boolean right = KernelCheck.passes(kernel);
        if (!right) {
            LoggerFactory.getLogger(Kernels.class)
                    .warn(
                            "The coding kernel '{}' gives wrong results on this machine, so the next fastest is used.",
                            kernel.name());
        }
        return right;
    }

    private static Optional<Kernel> link(String name) {
        return switch (name) {
            case IsalKernel.NAME -> IsalKernel.load();
            case VectorKernel.NAME ->
                ModuleLayer.boot().findModule("jdk.incubator.vector").flatMap(_ -> VectorKernel.load());
            case TableKernel.NAME -> Optional.of(TableKernel.INSTANCE);
            default -> Optional.empty();
        };
    }
}
