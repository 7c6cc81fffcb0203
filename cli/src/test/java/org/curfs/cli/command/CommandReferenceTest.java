package org.curfs.cli.command;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;

/** Keeps the manual's command reference complete. Each command has a third-level heading there, such as "disk add". */
class CommandReferenceTest {
    private static final Path PAGE = Path.of(System.getProperty("curfs.root"), "docs/reference/commands.md");

    @Test
    void theReferenceHasASectionForEachCommandAndForNoOther() throws IOException {
        List<String> names = visibleCommands(Commands.all())
                .map(CommandReferenceTest::nameOf)
                .toList();

        assertThat(sections("###").keySet()).containsExactlyInAnyOrderElementsOf(names);
    }

    @Test
    void eachOptionIsInItsCommandsSectionOrInTheTableOfCommonOptions() throws IOException {
        Map<String, String> sections = sections("###");
        String commonOptions = sections("##")
                .get("Common options")
                .lines()
                .filter(line -> line.startsWith("|"))
                .collect(Collectors.joining("\n"));

        assertThat(visibleCommands(Commands.all())).allSatisfy(command -> {
            String text = sections.get(nameOf(command)) + commonOptions;
            assertThat(List.of(text.split("[^\\w-]+")))
                    .as("the words about 'curfs %s'", nameOf(command))
                    .containsAll(visibleOptions(command));
        });
    }

    /** Maps each heading of one level to the text between it and the next heading of any level. */
    private static Map<String, String> sections(String level) throws IOException {
        return Pattern.compile("(?ms)^" + level + " ([^\n]+)(.*?)(?=^#|\\z)")
                .matcher(Files.readString(PAGE))
                .results()
                .collect(Collectors.toMap(found -> found.group(1), found -> found.group(2)));
    }

    /** A command such as "disk" only groups others, so its subcommands take its place. */
    private static Stream<CommandSpec> visibleCommands(CommandLine line) {
        if (line.getCommandSpec().usageMessage().hidden()) {
            return Stream.of();
        }
        if (line.getSubcommands().isEmpty()) {
            return Stream.of(line.getCommandSpec());
        }
        // A command with an alias is listed under both names.
        return line.getSubcommands().values().stream().distinct().flatMap(CommandReferenceTest::visibleCommands);
    }

    private static List<String> visibleOptions(CommandSpec command) {
        return command.options().stream()
                .filter(option -> !option.hidden())
                .flatMap(option -> Stream.of(option.names()))
                .toList();
    }

    private static String nameOf(CommandSpec command) {
        return command.qualifiedName().replaceFirst("^curfs ", "");
    }
}
