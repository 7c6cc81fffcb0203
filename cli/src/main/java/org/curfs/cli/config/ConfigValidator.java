package org.curfs.cli.config;

import java.math.BigDecimal;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Supplier;
import java.util.function.ToIntFunction;
import org.apache.commons.text.similarity.LevenshteinDistance;
import org.tomlj.TomlArray;
import org.tomlj.TomlPosition;
import org.tomlj.TomlTable;
import picocli.CommandLine;

/** Checks every table of a file against the commands' options, whichever command is being run. */
final class ConfigValidator {
    private static final int MAX_FAULTS = 10;

    private final Path file;
    private final Map<ConfigTable, Map<String, List<String>>> values = new HashMap<>();
    private final List<String> faults = new ArrayList<>();

    private ConfigValidator(Path file) {
        this.file = file;
    }

    /** The values by table and key. Throws {@link ConfigException}. */
    static Map<ConfigTable, Map<String, List<String>>> read(Path file, Map<String, Supplier<CommandLine>> commands) {
        ConfigValidator tables = new ConfigValidator(file);
        tables.readTop(ConfigFile.parse(file), commands);
        if (!tables.faults.isEmpty()) {
            throw new ConfigException(tables.faults);
        }
        return tables.values;
    }

    private void readTop(TomlTable top, Map<String, Supplier<CommandLine>> commands) {
        Set<String> names = new TreeSet<>(commands.keySet());
        names.add(ConfigKey.LOG);
        for (String name : inOrder(top)) {
            Supplier<CommandLine> command = commands.get(name);
            if (!(top.get(List.of(name)) instanceof TomlTable table)) {
                fault(top, name, quote(name) + " is not in a table; put a line such as [mount] above it.");
            } else if (name.equals(ConfigKey.LOG)) {
                inOrder(table).forEach(key -> readValue(table, key, new ConfigTable(name, null), ConfigKey.ofLog()));
            } else if (name.equals("up")) {
                fault(top, name, "there is no table 'up'; 'curfs up' reads [mount].");
            } else if (command == null) {
                fault(top, name, "there is no table " + quote(name) + advice(name, names));
            } else {
                readCommand(table, new ConfigTable(name, null), command.get());
            }
        }
    }

    private void readCommand(TomlTable table, ConfigTable section, CommandLine command) {
        Map<String, ConfigKey> keys = ConfigKey.of(command, section);
        Map<String, CommandLine> subcommands = command.getSubcommands();
        for (String name : inOrder(table)) {
            CommandLine subcommand = subcommands.get(name);
            if (!(table.get(List.of(name)) instanceof TomlTable inner)
                    || section.mountPoint() != null
                    || keys.containsKey(name)) {
                readValue(table, name, section, keys);
            } else if (subcommand != null) {
                readCommand(inner, new ConfigTable(section.name() + "." + name, null), subcommand);
            } else if (!subcommands.isEmpty()) {
                fault(table, name, "there is no table " + quote(name) + advice(name, subcommands.keySet()));
            } else if (!takesPool(command)) {
                fault(table, name, section + " holds no tables; put the keys of " + quote(name) + " right under it.");
            } else if (name.startsWith("/") && name.indexOf(0) < 0) {
                readCommand(inner, new ConfigTable(section.name(), Path.of(name).normalize()), command);
            } else {
                ConfigTable example = new ConfigTable(section.name(), Path.of("/srv/tank"));
                fault(table, name, quote(name) + " is not a mount point; name the table as in " + example + ".");
            }
        }
    }

    private static boolean takesPool(CommandLine command) {
        return command.getCommandSpec().positionalParameters().stream()
                .anyMatch(parameter -> parameter.paramLabel().matches(".*(POOL|MOUNTPOINT).*"));
    }

    private void readValue(TomlTable table, String name, ConfigTable section, Map<String, ConfigKey> keys) {
        ConfigKey key = keys.get(name);
        if (key == null) {
            boolean misplaced = section.name().equals("mount")
                    && (name.equals(ConfigKey.DISKS.name()) || name.equals(ConfigKey.ADDRESS.name()));
            String advice = misplaced
                    ? "; put it in the table of one mount point, such as [mount.\"/srv/tank\"]."
                    : advice(name, keys.keySet());
            fault(table, name, section + " has no key " + quote(name) + advice);
            return;
        }
        try {
            List<?> items = table.get(List.of(name)) instanceof TomlArray array && key.takesList()
                    ? array.toList()
                    : Optional.ofNullable(table.get(List.of(name))).stream().toList();
            List<String> texts = items.stream().map(ConfigValidator::text).toList();
            texts.forEach(key.check());
            if (values.computeIfAbsent(section, _ -> new HashMap<>()).put(key.name(), texts) != null) {
                fault(table, name, quote(name) + " is already set in " + section + "; keep one of the two.");
            }
        } catch (IllegalArgumentException e) {
            String reason =
                    ConfigException.shorten(String.valueOf(e.getMessage()).replaceFirst("\\.$", ""));
            fault(table, name, "the value of " + quote(name) + " will not do (" + reason + "); mend it.");
        }
    }

    private static String text(Object value) {
        return switch (value) {
            case String text when text.isBlank() -> throw new IllegalArgumentException("it is empty");
            case String text when text.indexOf(0) >= 0 -> throw new IllegalArgumentException("it holds a zero byte");
            case String text -> text;
            case Double number
            when Double.isFinite(number) -> BigDecimal.valueOf(number).toPlainString();
            case Long _, Boolean _ -> value.toString();
            default -> throw new IllegalArgumentException("it must be one text in quotes, a number, true or false");
        };
    }

    private static String advice(String wrong, Collection<String> known) {
        if (known.isEmpty()) {
            return "; remove it.";
        }
        String typed = ConfigException.shorten(wrong).toLowerCase(Locale.ROOT).replaceFirst("^-+", "");
        ToIntFunction<String> distance = name -> typed.length() > 2 && (name.contains(typed) || typed.contains(name))
                ? Math.min(2, Math.abs(name.length() - typed.length()))
                : LevenshteinDistance.getDefaultInstance().apply(typed, name);
        Set<String> sorted = new TreeSet<>(known);
        return sorted.stream()
                .filter(name -> distance.applyAsInt(name) <= Math.max(2, name.length() / 3))
                .min(Comparator.comparingInt(distance))
                .map(name -> "; did you mean '" + name + "'?")
                .orElse("; choose from " + String.join(", ", sorted) + ".");
    }

    private void fault(TomlTable table, String name, String fault) {
        if (faults.size() < MAX_FAULTS) {
            faults.add(ConfigException.at(file, line(table, name), fault));
        }
    }

    private static List<String> inOrder(TomlTable table) {
        return table.keySet().stream()
                .sorted(Comparator.comparingInt(name -> line(table, name)))
                .toList();
    }

    private static int line(TomlTable table, String name) {
        TomlPosition position = table.inputPositionOf(List.of(name));
        return position == null ? 1 : position.line();
    }

    private static String quote(String name) {
        return "'" + ConfigException.shorten(name) + "'";
    }
}
