package org.curfs.system.install;

import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.curfs.fuse.linux.Libc;
import org.junit.jupiter.api.Test;

/** Holds the Debian package and the manual to the glibc that is needed. Versions are the numbers after "2.". */
class GlibcTest {
    private static final Path ROOT = Path.of(System.getProperty("curfs.root"));

    @Test
    void thePackageAndTheManualNameTheFirstGlibcWithAllTheFunctionsThatAreLookedUp() throws Throwable {
        Map<String, Integer> since = new TreeMap<>();
        for (String function : functionsLookedUp()) {
            since.put(function, firstVersionOf(function));
        }

        assertThat(since).containsEntry("getdents64", 30).containsKeys("open", "umount2");
        assertThat(Collections.max(since.values())).as("%s", since).isEqualTo(declared());
        assertThat(Files.readString(ROOT.resolve("docs/guide/install.md"))).contains("glibc 2." + declared() + " ");
    }

    @Test
    void noNativeLibraryInAJarNeedsALaterOne() throws IOException {
        Map<String, Integer> needs = new TreeMap<>();
        for (String jar : System.getProperty("java.class.path").split(File.pathSeparator, -1)) {
            if (jar.endsWith(".jar")) {
                addNativeLibraries(jar, needs);
            }
        }

        int declared = declared();
        assertThat(needs)
                .isNotEmpty()
                .allSatisfy((name, version) -> assertThat(version).as(name).isLessThanOrEqualTo(declared));
    }

    private static int declared() throws IOException {
        return Integer.parseInt(
                matches("libc6 \\(>= 2\\.(\\d+)\\)", Files.readString(ROOT.resolve("packaging/debian/control")))
                        .getFirst());
    }

    /** By the calls of the disks' Libc.link and of a lookup's findOrThrow, and by the constants of the mount's Libc. */
    private static Set<String> functionsLookedUp() throws IOException {
        Set<String> names = new TreeSet<>();
        Arrays.stream(Libc.values())
                .forEach(function -> names.add(function.name().toLowerCase(Locale.ROOT)));
        for (String module :
                List.of("common", "disk", "protocol", "chunk-server", "meta-server", "client", "fuse-mount", "cli")) {
            try (Stream<Path> files = Files.walk(ROOT.resolve(module + "/src/main/java"))) {
                for (Path file : files.filter(Files::isRegularFile).toList()) {
                    names.addAll(matches("\\b(?:link|findOrThrow)\\(\\s*\"(\\w+)\"", Files.readString(file)));
                }
            }
        }
        return names;
    }

    /** Asks this machine's glibc, which keeps each function under the version that brought it. */
    private static int firstVersionOf(String function) throws Throwable {
        MethodHandle open = link("dlopen", FunctionDescriptor.of(ADDRESS, ADDRESS, JAVA_INT));
        MethodHandle find = link("dlvsym", FunctionDescriptor.of(ADDRESS, ADDRESS, ADDRESS, ADDRESS));
        try (Arena arena = Arena.ofConfined()) {
            MemorySegment libc = (MemorySegment) open.invokeExact(arena.allocateFrom("libc.so.6"), 1);
            for (int version = 2; version < 100; version++) {
                for (String patch : List.of("", ".2", ".3", ".4", ".5", ".6")) {
                    MemorySegment found = (MemorySegment) find.invokeExact(
                            libc, arena.allocateFrom(function), arena.allocateFrom("GLIBC_2." + version + patch));
                    if (found.address() != 0) {
                        return version;
                    }
                }
            }
        }
        throw new AssertionError("glibc has no function " + function);
    }

    /** Those for the two architectures that are packaged. */
    private static void addNativeLibraries(String jar, Map<String, Integer> needs) throws IOException {
        try (ZipFile zip = new ZipFile(jar)) {
            for (ZipEntry entry : Collections.list(zip.entries())) {
                if (entry.getName().matches("(?i).*(x86.64|amd64|aarch.?64).*\\.so")) {
                    try (InputStream in = zip.getInputStream(entry)) {
                        matches("GLIBC_2\\.(\\d+)", new String(in.readAllBytes(), ISO_8859_1))
                                .forEach(version -> needs.merge(entry.getName(), Integer.valueOf(version), Math::max));
                    }
                }
            }
        }
    }

    private static MethodHandle link(String name, FunctionDescriptor signature) {
        Linker linker = Linker.nativeLinker();
        return linker.downcallHandle(linker.defaultLookup().findOrThrow(name), signature);
    }

    private static List<String> matches(String pattern, String text) {
        return Pattern.compile(pattern)
                .matcher(text)
                .results()
                .map(match -> match.group(1))
                .toList();
    }
}
