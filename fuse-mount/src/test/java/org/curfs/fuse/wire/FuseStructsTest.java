package org.curfs.fuse.wire;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.lang.reflect.Field;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FuseStructsTest {
    private static final Path HEADER = Path.of("/usr/include/linux/fuse.h");
    private static final Path COMPILER = Path.of("/usr/bin/cc");

    private final List<String> source = new ArrayList<>(List.of("#include <stddef.h>", "#include <linux/fuse.h>"));

    @Test
    void everyOffsetSizeOpcodeAndFlagIsTheKernels(@TempDir Path directory) throws Exception {
        assumeTrue(Files.exists(HEADER) && Files.exists(COMPILER), "needs a C compiler and the kernel's headers");
        String header = Files.readString(HEADER);
        assumeTrue(header.contains("FUSE_TMPFILE"), "needs the headers of Linux 6.1 or later");

        for (Class<?> layout : FuseStructs.class.getDeclaredClasses()) {
            String struct = "struct fuse" + lower(layout.getSimpleName().replaceAll("[A-Z]", "_$0"));
            for (Field field : layout.getFields()) {
                expect(
                        field.getName().equals("BYTES")
                                ? "sizeof(" + struct + ")"
                                : "offsetof(" + struct + ", " + lower(field.getName()) + ")",
                        field.getInt(null));
            }
        }
        for (Opcode opcode : Opcode.values()) {
            if (opcode != Opcode.UNKNOWN) {
                expect("FUSE_" + opcode, opcode.number);
            }
        }
        List<String> newerThanTheHeader = new ArrayList<>();
        for (Field field : FuseConstants.class.getDeclaredFields()) {
            if (header.contains(field.getName())) {
                expect(field.getName(), field.getLong(null));
            } else {
                newerThanTheHeader.add(field.getName());
            }
        }

        Path file = Files.write(directory.resolve("layouts.c"), source);
        Process compiler = new ProcessBuilder(COMPILER.toString(), "-fsyntax-only", file.toString())
                .redirectErrorStream(true)
                .start();
        assertThat(new String(compiler.getInputStream().readAllBytes(), StandardCharsets.UTF_8))
                .isEmpty();
        assertThat(compiler.waitFor()).isZero();
        assertThat(source).hasSizeGreaterThan(200);
        assertThat(newerThanTheHeader).isSubsetOf("FUSE_DIRECT_IO_ALLOW_MMAP", "FOPEN_PARALLEL_DIRECT_WRITES");
    }

    private void expect(String expression, long value) {
        source.add("_Static_assert(%s == %dLL, \"%s\");".formatted(expression, value, expression));
    }

    private static String lower(String text) {
        return text.toLowerCase(Locale.ROOT);
    }
}
