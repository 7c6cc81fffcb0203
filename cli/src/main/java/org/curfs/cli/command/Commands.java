package org.curfs.cli.command;

import java.io.IOException;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Supplier;
import org.curfs.cli.config.ConfigException;
import org.curfs.cli.config.Configuration;
import org.curfs.cli.console.LogSetup;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.plan.PlanCommand;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ScopeType;
import picocli.CommandLine.UnmatchedArgumentException;

/**
 * The root of the command line, which lists the subcommands, runs one, and turns its failure into a message and an exit
 * code.
 */
@Command(
        name = "curfs",
        description = "An erasure-coded file system: pools disks into a directory that survives the loss of some.",
        mixinStandardHelpOptions = true,
        versionProvider = Commands.Version.class,
        scope = ScopeType.INHERIT,
        synopsisSubcommandLabel = "COMMAND")
public final class Commands {
    private static final int EXIT_USAGE = 64;
    private static final int EXIT_CONFIGURATION = 78;
    private static final int UNDECODABLE = 0xFFFD;

    private static final List<Class<?>> ALL = List.of(
            UpCommand.class,
            FormatCommand.class,
            MountCommand.class,
            UmountCommand.class,
            StatusCommand.class,
            MergeCommand.class,
            ScrubCommand.class,
            RepairCommand.class,
            CheckCommand.class,
            MetaCommand.class,
            DiskCommand.class,
            PlanCommand.class,
            StatsCommand.class,
            WebCommand.class,
            ExplainCommand.class,
            LabelCommand.class,
            CodeCommand.class,
            ClassifierCommand.class,
            ReplayCommand.class,
            BenchCommand.class,
            MetaServerCommand.class,
            ChunkServerCommand.class,
            TokenCommand.class,
            MachineCommand.class,
            MemberCommand.class,
            MountHelper.class,
            CommandLine.HelpCommand.class);

    static final class Version implements CommandLine.IVersionProvider {
        @Override
        public String[] getVersion() {
            String version = Commands.class.getPackage().getImplementationVersion();
            return new String[] {"curfs " + Objects.requireNonNullElse(version, "(not packaged)")};
        }
    }

    private Commands() {}

    /** Gives the exit code. */
    public static int run(String... arguments) {
        CommandLine line;
        try {
            line = configured(List.of(arguments));
        } catch (ConfigException | IOException e) {
            tell(e);
            return EXIT_CONFIGURATION;
        }
        if (arguments.length == 0) {
            line.usage(System.err);
            return EXIT_USAGE;
        }
        for (String argument : arguments) {
            // An empty argument, as from an unset shell variable, would mean the current directory. An argument that
            // Java could not decode is already mangled.
            if (argument.isEmpty() || argument.indexOf(UNDECODABLE) >= 0) {
                String fault = argument.isEmpty() ? "An argument is empty" : "'" + argument + "' is not valid UTF-8";
                return onMistake(new ParameterException(line, fault));
            }
        }
        int exitCode = line.execute(arguments);
        Terminal.endProgress();
        if (Terminal.hasLostResults()) {
            Terminal.note("The result could not be written to standard output; make room, or send it elsewhere.");
            return line.getParseResult()
                    .asCommandLineList()
                    .getLast()
                    .getCommandSpec()
                    .exitCodeOnExecutionException();
        }
        return exitCode;
    }

    /** Every command, for the manual pages and the completion. */
    public static CommandLine all() {
        return withCommands(ALL);
    }

    /** The command that the arguments name, with the configuration file's defaults. A bad file does not block help. */
    static CommandLine configured(List<String> arguments) throws IOException {
        List<Class<?>> needed = needed(arguments);
        CommandLine line = withCommands(needed);
        if (needed.size() > 1
                || needed.contains(MountHelper.class)
                || !Collections.disjoint(arguments, List.of("-h", "--help", "-V", "--version"))) {
            return line;
        }
        Configuration configuration = Configuration.load(arguments, Commands::configurable);
        if (configuration.logLevel().isPresent() || configuration.logDirectory().isPresent()) {
            LogSetup.prefer(configuration.logLevel(), configuration.logDirectory());
        }
        return line.setDefaultValueProvider(configuration);
    }

    private static Map<String, Supplier<CommandLine>> configurable() {
        Map<String, Supplier<CommandLine>> commands = new HashMap<>();
        for (Class<?> type : ALL) {
            Command command = type.getAnnotation(Command.class);
            if (!command.hidden() && !command.helpCommand()) {
                commands.put(
                        command.name(),
                        () -> Objects.requireNonNull(
                                withCommands(List.of(type)).getSubcommands().get(command.name())));
            }
        }
        return commands;
    }

    private static CommandLine withCommands(List<Class<?>> types) {
        CommandLine line = new CommandLine(new Commands());
        types.forEach(line::addSubcommand);
        TokenOption.addTo(line);
        Configuration.addOptionTo(line);
        return line.setExpandAtFiles(false)
                .setExecutionStrategy(TokenOption::execute)
                .setCaseInsensitiveEnumValuesAllowed(true)
                .setParameterExceptionHandler((mistake, _) -> onMistake(mistake))
                .setExecutionExceptionHandler((failure, command, _) -> onFailure(failure, command));
    }

    /** Reading a command's annotations takes time, so only the one that is named is read. */
    private static List<Class<?>> needed(List<String> arguments) {
        for (Class<?> type : ALL) {
            if (!arguments.isEmpty()
                    && type != CommandLine.HelpCommand.class
                    && type.getAnnotation(Command.class).name().equals(arguments.getFirst())) {
                return List.of(type);
            }
        }
        return ALL;
    }

    private static int onMistake(ParameterException mistake) {
        CommandLine command = mistake.getCommandLine();
        String cause = String.valueOf(mistake.getMessage()).replaceFirst("\\.$", "");
        if (mistake instanceof UnmatchedArgumentException unmatched
                && !unmatched.isUnknownOption()
                && !command.getSubcommands().isEmpty()) {
            cause = "There is no command '" + unmatched.getUnmatched().getFirst() + "'";
        }
        if (command.getCommand() instanceof MountHelper) {
            Terminal.note(cause + "; see 'man " + MountHelper.NAME + "'.");
            return MountHelper.EXIT_USAGE;
        }
        Terminal.note(cause + "; see '" + command.getCommandSpec().qualifiedName() + " --help'.");
        return EXIT_USAGE;
    }

    private static void tell(Exception failure) {
        if (failure instanceof ConfigException faults) {
            faults.sentences().forEach(Terminal::note);
        } else {
            Terminal.note(Refusal.sentence(failure));
        }
    }

    private static int onFailure(Exception failure, CommandLine command) {
        tell(failure);
        if (System.getenv("CURFS_TRACE") != null) {
            failure.printStackTrace(System.err);
        }
        return command.getCommandSpec().exitCodeOnExecutionException();
    }
}
