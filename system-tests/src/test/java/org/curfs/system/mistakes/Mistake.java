package org.curfs.system.mistakes;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.reflect.Method;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.platform.commons.annotation.Testable;
import org.junit.platform.commons.support.AnnotationSupport;

/** An entry of {@code mistakes.txt}. One that no longer fits the source gives an {@link IllegalArgumentException}. */
public record Mistake(String name, List<String> tests, List<Mistake.Edit> edits) {
    private static final Path ROOT = Path.of(System.getProperty("curfs.root"));
    private static final Pattern TOKEN = Pattern.compile("\\w+|\\S");
    private static final List<String> SHIPPED =
            List.of("disk", "protocol", "chunk-server", "meta-server", "client", "fuse-mount", "cli");
    private static final List<Path> PRODUCT = sources("main", SHIPPED);
    private static final List<Path> TESTS = sources(
            "test", Stream.concat(SHIPPED.stream(), Stream.of("system-tests")).toList());

    record Edit(String file, String old, String replacement) {}

    public static List<Mistake> all() throws IOException {
        List<Mistake> all = new ArrayList<>();
        String file = "";
        for (String line : Files.readAllLines(ROOT.resolve("system-tests/src/test/resources/mistakes.txt"))) {
            String rest = line.substring(line.indexOf(' ') + 1);
            if (line.startsWith("[")) {
                all.add(new Mistake(line.substring(1, line.length() - 1), new ArrayList<>(), new ArrayList<>()));
            } else if (line.startsWith("fails ")) {
                all.getLast().tests().addAll(List.of(rest.split(" ", -1)));
            } else if (line.startsWith("in ")) {
                file = rest;
            } else if (line.startsWith("- ")) {
                all.getLast().edits().add(new Edit(file, rest, ""));
            } else if (line.startsWith("+ ")) {
                List<Edit> edits = all.getLast().edits();
                edits.add(new Edit(file, edits.removeLast().old(), rest));
            } else if (!line.isBlank() && !line.startsWith("#")) {
                throw new IllegalArgumentException("This line of mistakes.txt means nothing: " + line);
            }
        }
        return all;
    }

    /** The text of each file that it changes. */
    public Map<Path, String> editedSources() throws IOException {
        Map<Path, String> edited = new LinkedHashMap<>();
        for (Edit edit : edits) {
            Path path = find(PRODUCT, edit.file());
            String text = edited.containsKey(path) ? edited.get(path) : Files.readString(path);
            String tokens = TOKEN.matcher(edit.old())
                    .results()
                    .map(token -> Pattern.quote(token.group()))
                    .collect(Collectors.joining("\\s*"));
            Matcher places = Pattern.compile(tokens).matcher(text);
            long count = places.results().count();
            if (count != 1) {
                throw new IllegalArgumentException("%s has '%s' %d times; bring [%s] in mistakes.txt up to date."
                        .formatted(edit.file(), edit.old(), count, name));
            }
            edited.put(path, places.replaceFirst(Matcher.quoteReplacement(edit.replacement())));
        }
        return edited;
    }

    public List<Method> testMethods(ClassLoader loader) throws ClassNotFoundException {
        List<Method> methods = new ArrayList<>();
        for (String test : tests) {
            String path = sourceOf(test).toString();
            String type = path.substring(path.lastIndexOf("org/curfs/"), path.lastIndexOf('.'))
                    .replace('/', '.');
            Arrays.stream(loader.loadClass(type).getDeclaredMethods())
                    .filter(method -> method.getName().startsWith(methodOf(test))
                            && AnnotationSupport.isAnnotated(method, Testable.class))
                    .sorted(Comparator.comparing(Method::getName))
                    .forEach(methods::add);
        }
        return methods;
    }

    static Path sourceOf(String test) {
        return find(TESTS, test.replaceFirst("#.*", ""));
    }

    static String methodOf(String test) {
        return test.replaceFirst("^\\w+#?", "");
    }

    private static Path find(List<Path> sources, String name) {
        List<Path> found =
                sources.stream().filter(path -> path.endsWith(name + ".java")).toList();
        if (found.size() != 1) {
            throw new IllegalArgumentException(
                    found.size() + " files are named " + name + "; bring mistakes.txt up to date.");
        }
        return found.getFirst();
    }

    private static List<Path> sources(String kind, List<String> modules) {
        List<Path> found = new ArrayList<>();
        for (String module : modules) {
            try (Stream<Path> files = Files.walk(ROOT.resolve(module, "src", kind, "java"))) {
                files.forEach(found::add);
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        }
        return found;
    }
}
