package org.curfs.system.structure;

import java.io.IOException;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Type;
import java.lang.reflect.TypeVariable;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The signatures of the public types of the shipped modules, as text: a type's name, and then its facts, indented. Run
 * it with a release's checkout as its argument and that release's classes on the class path to print its record.
 */
final class PublicTypes {
    static final String ABSTRACT = "abstract ";

    private static final String INDENT = "  ";
    private static final String SOURCES = "src/main/java";
    private static final Set<String> OF_OBJECT = Set.of("equals", "hashCode", "toString");

    private PublicTypes() {}

    public static void main(String[] arguments) throws Exception {
        for (Class<?> type : in(Path.of(arguments[0])).values()) {
            System.out.print(describe(type));
        }
    }

    /** By name. */
    static SortedMap<String, Class<?>> in(Path checkout) throws IOException, ClassNotFoundException {
        SortedMap<String, Class<?>> types = new TreeMap<>();
        try (Stream<Path> modules = Files.list(checkout)) {
            for (Path module : modules.filter(each -> !each.endsWith("bench")).toList()) {
                for (String name : classNames(module.resolve(SOURCES))) {
                    collect(Class.forName(name, false, PublicTypes.class.getClassLoader()), types);
                }
            }
        }
        return types;
    }

    static String describe(Class<?> type) {
        return type.getName() + "\n"
                + facts(type, false).stream().map(fact -> INDENT + fact + "\n").collect(Collectors.joining());
    }

    static void read(Path file, Map<String, Set<String>> factsByType) throws IOException {
        Set<String> facts = new TreeSet<>();
        for (String line : Files.readAllLines(file)) {
            if (line.startsWith(INDENT)) {
                facts.add(line.strip());
            } else {
                facts = factsByType.computeIfAbsent(line, _ -> new TreeSet<>());
            }
        }
    }

    /** @param inherited a member or a supertype may move up without harm to those who use it */
    static Set<String> facts(Class<?> type, boolean inherited) {
        Set<String> facts = new TreeSet<>();
        facts.add("is " + kind(type) + variables(type.getTypeParameters()));
        if (isOpen(type)) {
            facts.add("is open to subtypes");
        }
        Stream.of(type.getDeclaredConstructors())
                .filter(PublicTypes::isVisible)
                .forEach(each -> facts.add(signature(each)));
        addMembers(type, inherited, facts);
        return facts.stream()
                .map(fact -> fact.replaceAll("\\b(java\\.lang|org\\.curfs)\\.", ""))
                .collect(Collectors.toCollection(TreeSet::new));
    }

    private static void addMembers(Class<?> type, boolean inherited, Set<String> facts) {
        List<Type> supertypes = new ArrayList<>(List.of(type.getGenericInterfaces()));
        List<Class<?>> parents = new ArrayList<>(List.of(type.getInterfaces()));
        if (!type.isInterface() && !type.isEnum() && !type.isRecord() && type.getSuperclass() != Object.class) {
            supertypes.add(type.getGenericSuperclass());
            parents.add(type.getSuperclass());
        }
        for (int i = 0; i < parents.size(); i++) {
            if (Modifier.isPublic(parents.get(i).getModifiers())) {
                facts.add("extends " + supertypes.get(i).getTypeName());
            }
            if (inherited && parents.get(i).getName().startsWith("org.curfs.")) {
                addMembers(parents.get(i), true, facts);
            }
        }
        for (Field field : type.getDeclaredFields()) {
            if (isVisible(field)) {
                facts.add(modifiers(field) + field.getGenericType().getTypeName() + " " + field.getName());
            }
        }
        for (Method method : type.getDeclaredMethods()) {
            if (isVisible(method) && !OF_OBJECT.contains(method.getName())) {
                facts.add(signature(method));
                if (isOpen(type) && Modifier.isAbstract(method.getModifiers())) {
                    facts.add(ABSTRACT + method.getName() + "/" + method.getParameterCount());
                }
            }
        }
    }

    private static String signature(Executable executable) {
        String name = executable instanceof Method method
                ? method.getGenericReturnType().getTypeName() + " " + method.getName()
                : "new";
        String thrown = names(executable.getGenericExceptionTypes());
        return modifiers(executable) + name + variables(executable.getTypeParameters()) + "("
                + names(executable.getGenericParameterTypes()) + (executable.isVarArgs() ? "..." : "") + ")"
                + (thrown.isEmpty() ? "" : " throws " + thrown);
    }

    private static String modifiers(Member member) {
        String words = Modifier.toString(member.getModifiers() & (Modifier.STATIC | Modifier.PROTECTED));
        return words.isEmpty() ? "" : words + " ";
    }

    private static String variables(TypeVariable<?>[] variables) {
        return variables.length == 0 ? "" : "<" + names(variables) + ">";
    }

    private static String names(Type[] types) {
        return Arrays.stream(types).map(Type::getTypeName).collect(Collectors.joining(", "));
    }

    private static String kind(Class<?> type) {
        if (type.isInterface()) {
            return "an interface";
        }
        return type.isEnum() ? "an enum" : type.isRecord() ? "a record" : "a class";
    }

    private static boolean isOpen(Class<?> type) {
        return !type.isSealed() && !type.isEnum() && !Modifier.isFinal(type.getModifiers());
    }

    private static boolean isVisible(Member member) {
        return !member.isSynthetic() && (member.getModifiers() & (Modifier.PUBLIC | Modifier.PROTECTED)) != 0;
    }

    private static void collect(Class<?> type, Map<String, Class<?>> types) {
        if (Modifier.isPublic(type.getModifiers())) {
            types.put(type.getName(), type);
            Arrays.stream(type.getDeclaredClasses()).forEach(nested -> collect(nested, types));
        }
    }

    private static List<String> classNames(Path sources) throws IOException {
        if (!Files.isDirectory(sources)) {
            return List.of();
        }
        try (Stream<Path> files = Files.walk(sources)) {
            return files.map(file -> sources.relativize(file).toString())
                    .filter(name -> name.endsWith(".java") && !name.endsWith("-info.java"))
                    .map(name -> name.replaceFirst("\\.java$", "").replace('/', '.'))
                    .toList();
        }
    }
}
