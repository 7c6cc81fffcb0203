package org.curfs.cli.config;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.IDefaultValueProvider;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/**
 * The settings of the configuration file, which supply the defaults for a command's options. A flag overrides the table
 * of one pool, which overrides the command's general table.
 */
public final class Configuration implements IDefaultValueProvider {
    public static final String VARIABLE = "CURFS_CONFIG";
    static final String OPTION = "--config";
    private static final Configuration NONE = new Configuration(null, Map.of(), List.of());

    private final @Nullable Path file;
    private final Map<ConfigTable, Map<String, List<String>>> tables;
    private final List<String> arguments;

    private Configuration(
            @Nullable Path file, Map<ConfigTable, Map<String, List<String>>> tables, List<String> arguments) {
        this.file = file;
        this.tables = tables;
        this.arguments = arguments;
    }

    /**
     * Reads the file, if there is one. Throws {@link ConfigException}.
     *
     * @param commands makes a spare instance of each command, to try values on
     */
    public static Configuration load(List<String> arguments, Supplier<Map<String, Supplier<CommandLine>>> commands)
            throws IOException {
        Optional<Path> file = ConfigFile.locate(arguments, System.getenv());
        return file.isEmpty()
                ? NONE
                : new Configuration(file.get(), ConfigValidator.read(file.get(), commands.get()), arguments);
    }

    public static Configuration of(CommandSpec command) {
        return command.defaultValueProvider() instanceof Configuration configuration ? configuration : NONE;
    }

    /** Gives {@code --config} to every command that does something. */
    public static void addOptionTo(CommandLine line) {
        if (line.getSubcommands().isEmpty()
                && !line.getCommandSpec().helpCommand()
                && !line.getCommandSpec().usageMessage().hidden()) {
            line.getCommandSpec()
                    .addOption(OptionSpec.builder(OPTION)
                            .type(Path.class)
                            .paramLabel("FILE")
                            .description("Holds defaults for options (default: /etc/curfs/curfs.toml for root,"
                                    + " else ~/.config/curfs/curfs.toml).")
                            .build());
        }
        new LinkedHashSet<>(line.getSubcommands().values()).forEach(Configuration::addOptionTo);
    }

    public Optional<Path> file() {
        return Optional.ofNullable(file);
    }

    public Optional<String> logLevel() {
        return value(new ConfigTable(ConfigKey.LOG, null), ConfigKey.LEVEL.name())
                .map(List::getFirst);
    }

    public Optional<String> logDirectory() {
        return value(new ConfigTable(ConfigKey.LOG, null), ConfigKey.DIRECTORY.name())
                .map(List::getFirst);
    }

    /** For a command whose arguments have been parsed. */
    public List<Path> disks(CommandSpec command) {
        return value(command, ConfigKey.DISKS.name()).orElse(List.of()).stream()
                .map(Path::of)
                .toList();
    }

    /** For a mount whose arguments have been parsed. */
    public Optional<String> address(CommandSpec command) {
        return value(command, ConfigKey.ADDRESS.name()).map(List::getFirst);
    }

    @Override
    public @Nullable String defaultValue(ArgSpec argument) {
        // For picocli, a flag without a value means the opposite of its default, and ${...} is a variable.
        if (!(argument instanceof OptionSpec option)
                || Arrays.stream(option.names()).anyMatch(arguments::contains)) {
            return null;
        }
        return value(option.command(), ConfigKey.nameOf(option))
                .filter(items -> !items.isEmpty())
                .map(items -> String.join(",", items).replace("${", "$${"))
                .orElse(null);
    }

    private Optional<List<String>> value(CommandSpec command, String key) {
        boolean up = command.name().equals("up");
        String name = up ? "mount" : command.qualifiedName(".").replaceFirst("^curfs\\.", "");
        List<ConfigTable> sections = new ArrayList<>(List.of(new ConfigTable(name, null)));
        for (ArgSpec parameter : command.positionalParameters()) {
            for (String given : parameter.originalStringValues()) {
                Path path = Path.of(given).toAbsolutePath().normalize();
                sections.addFirst(new ConfigTable(name, up ? path.resolve("mnt") : path));
            }
        }
        return sections.stream()
                .flatMap(section -> value(section, key).stream())
                .findFirst();
    }

    private Optional<List<String>> value(ConfigTable section, String key) {
        return Optional.ofNullable(tables.getOrDefault(section, Map.of()).get(key));
    }
}
