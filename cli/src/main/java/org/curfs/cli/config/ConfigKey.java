package org.curfs.cli.config;

import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.curfs.cli.lan.PoolAddress;
import picocli.CommandLine;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.ParameterException;

/**
 * One key that may be set in a table of the configuration file.
 *
 * @param name the same for all its spellings
 * @param check throws {@link IllegalArgumentException}, with the reason, for a value that will not do
 */
record ConfigKey(String name, boolean takesList, Consumer<String> check) {
    static final String LOG = "log";
    static final ConfigKey LEVEL = new ConfigKey("level", false, ConfigKey::checkLevel);
    static final ConfigKey DIRECTORY = new ConfigKey("directory", false, ConfigKey::checkPath);
    static final ConfigKey DISKS = new ConfigKey("disks", true, ConfigKey::checkPath);
    static final ConfigKey ADDRESS = new ConfigKey("address", false, PoolAddress::parse);

    /**
     * The options that the file cannot set. Most decide how a process starts, before it has read the file, and
     * {@code --force} is a decision for one occasion.
     */
    private static final Set<String> FLAGS_ONLY =
            Set.of("--help", "--version", "--foreground", "--force", Configuration.OPTION);

    static Map<String, ConfigKey> ofLog() {
        return Map.of(LEVEL.name, LEVEL, DIRECTORY.name, DIRECTORY);
    }

    /** By spelling: a command's long options, and the arguments that a service has no other place for. */
    static Map<String, ConfigKey> of(CommandLine command, ConfigTable section) {
        Map<String, ConfigKey> keys = new LinkedHashMap<>();
        for (OptionSpec option : command.getCommandSpec().options()) {
            if (!option.hidden() && !FLAGS_ONLY.contains(option.longestName())) {
                ConfigKey key = new ConfigKey(
                        nameOf(option), !option.splitRegex().isEmpty(), value -> check(command, option, value));
                for (String name : option.names()) {
                    if (name.startsWith("--")) {
                        keys.put(name.substring(2), key);
                    }
                }
            }
        }
        boolean oneMount = section.name().equals("mount") && section.mountPoint() != null;
        if (oneMount || section.name().endsWith("-server")) {
            keys.put(DISKS.name, DISKS);
        }
        if (oneMount) {
            keys.put(ADDRESS.name, ADDRESS);
        }
        return keys;
    }

    static String nameOf(OptionSpec option) {
        return option.longestName().replaceFirst("^-+", "");
    }

    /** Parses the value as the command would, and ignores the errors about the command's other arguments. */
    private static void check(CommandLine command, OptionSpec option, String value) {
        if (option.type() == Path.class) {
            checkPath(value);
        }
        Deque<String> words = new ArrayDeque<>(List.of(option.longestName() + "=" + value));
        CommandLine top = command;
        while (top.getParent() != null) {
            words.addFirst(top.getCommandName());
            top = top.getParent();
        }
        command.getCommandSpec().parser().collectErrors(true);
        top.parseArgs(words.toArray(String[]::new));
        for (Exception error : command.getParseResult().errors()) {
            if (error instanceof ParameterException mistake && option.equals(mistake.getArgSpec())) {
                throw new IllegalArgumentException(
                        String.valueOf(mistake.getMessage()).replaceFirst("^Invalid value for option '.*?'.*?: ", ""));
            }
        }
    }

    /** Commands run in any directory, and no shell expands a tilde here. */
    private static void checkPath(String value) {
        if (!value.startsWith("/")) {
            throw new IllegalArgumentException("'" + value + "' does not start with /");
        }
    }

    private static void checkLevel(String value) {
        if (!List.of("error", "warn", "info", "debug").contains(value.toLowerCase(Locale.ROOT))) {
            throw new IllegalArgumentException("'" + value + "' is none of error, warn, info and debug");
        }
    }
}
