import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.lang.reflect.Method;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.curfs.system.mistakes.Mistake;
import org.junit.platform.engine.discovery.DiscoverySelectors;
import org.junit.platform.launcher.EngineFilter;
import org.junit.platform.launcher.core.LauncherDiscoveryRequestBuilder;
import org.junit.platform.launcher.core.LauncherFactory;
import org.junit.platform.launcher.listeners.SummaryGeneratingListener;
import org.junit.platform.launcher.listeners.TestExecutionSummary;

/** What plant-mistakes runs. Each mistake gets a class loader of its own, in which its edited classes come first. */
final class PlantMistakes {
    private static final String CLASS_PATH = System.getProperty("java.class.path");
    private static final Map<Method, Optional<String>> UNPLANTED = new HashMap<>();

    public static void main(String[] prefixes) throws Exception {
        // Below the usual number, a simulation does not fail merely for a path that it has not reached.
        System.setProperty("curfs.seeds", "40");
        PrintStream out = System.out;
        System.setOut(new PrintStream(OutputStream.nullOutputStream()));
        System.setErr(System.out);
        List<Mistake> chosen = Mistake.all().stream()
                .filter(each -> prefixes.length == 0 || Arrays.stream(prefixes).anyMatch(each.name()::startsWith))
                .toList();
        int caught = 0;
        for (Mistake mistake : chosen) {
            try {
                Optional<String> failure = plant(mistake);
                caught += failure.isPresent() ? 1 : 0;
                out.println(failure.map(why -> "caught  " + mistake.name() + ": " + why)
                        .orElse("MISSED  " + mistake.name()));
            } catch (IllegalArgumentException e) {
                out.println("BROKEN  " + mistake.name() + ": " + e.getMessage());
            }
        }
        out.println(chosen.isEmpty() ? "No mistake's name starts so." : caught + " of " + chosen.size() + " caught.");
        System.exit(chosen.isEmpty() || caught < chosen.size() ? 1 : 0);
    }

    /** The first failure of its tests, if any. */
    private static Optional<String> plant(Mistake mistake) throws Exception {
        Path scratch = Files.createTempDirectory("curfs-mistake");
        try (URLClassLoader loader = loaderOver(scratch)) {
            compile(mistake, scratch);
            Thread.currentThread().setContextClassLoader(loader);
            for (Method test : mistake.testMethods(loader)) {
                Optional<String> failure = run(test);
                if (failure.isPresent()) {
                    requireSound(test);
                    return failure;
                }
            }
            return Optional.empty();
        } finally {
            Thread.currentThread().setContextClassLoader(ClassLoader.getSystemClassLoader());
            try (Stream<Path> files = Files.walk(scratch)) {
                files.sorted(Comparator.reverseOrder()).map(Path::toFile).forEach(File::delete);
            }
        }
    }

    /** A test that fails without the mistake proves nothing. */
    private static void requireSound(Method planted) throws ReflectiveOperationException {
        Thread.currentThread().setContextClassLoader(ClassLoader.getSystemClassLoader());
        Method test = Arrays.stream(
                        Class.forName(planted.getDeclaringClass().getName()).getDeclaredMethods())
                .filter(method -> method.getName().equals(planted.getName()))
                .findFirst()
                .orElseThrow();
        UNPLANTED.computeIfAbsent(test, PlantMistakes::run).ifPresent(why -> {
            throw new IllegalArgumentException("its test fails without it: " + why);
        });
    }

    private static void compile(Mistake mistake, Path scratch) throws IOException {
        List<String> arguments = new ArrayList<>(List.of("-proc:none", "-cp", CLASS_PATH, "-d", scratch.toString()));
        for (Map.Entry<Path, String> source : mistake.editedSources().entrySet()) {
            Path copy = scratch.resolve(source.getKey().getFileName());
            arguments.add(Files.writeString(copy, source.getValue()).toString());
        }
        ByteArrayOutputStream errors = new ByteArrayOutputStream();
        if (ToolProvider.getSystemJavaCompiler().run(null, errors, errors, arguments.toArray(String[]::new)) != 0) {
            throw new IllegalArgumentException("it does not compile:\n" + errors);
        }
    }

    private static Optional<String> run(Method test) {
        SummaryGeneratingListener listener = new SummaryGeneratingListener();
        LauncherFactory.create()
                .execute(
                        LauncherDiscoveryRequestBuilder.request()
                                .filters(EngineFilter.includeEngines("junit-jupiter"))
                                .selectors(DiscoverySelectors.selectMethod(test.getDeclaringClass(), test))
                                .build(),
                        listener);
        return listener.getSummary().getFailures().stream()
                .map(TestExecutionSummary.Failure::getException)
                .findFirst()
                .map(failure -> {
                    if (failure instanceof LinkageError) {
                        throw new IllegalArgumentException("its test cannot be loaded: " + failure);
                    }
                    String why = String.valueOf(failure.getMessage()).strip().replaceAll("\\s+", " ");
                    return test.getDeclaringClass().getSimpleName() + ", "
                            + why.substring(0, Math.min(160, why.length()));
                });
    }

    private static URLClassLoader loaderOver(Path scratch) throws IOException {
        List<URL> urls = new ArrayList<>(List.of(scratch.toUri().toURL()));
        for (String entry : CLASS_PATH.split(File.pathSeparator)) {
            if (Files.isDirectory(Path.of(entry))) {
                urls.add(Path.of(entry).toUri().toURL());
            }
        }
        return new URLClassLoader(urls.toArray(URL[]::new), ClassLoader.getSystemClassLoader()) {
            @Override
            protected synchronized Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
                if (!name.startsWith("org.curfs.")) {
                    return super.loadClass(name, resolve);
                }
                Class<?> loaded = findLoadedClass(name);
                return loaded == null ? findClass(name) : loaded;
            }
        };
    }
}
