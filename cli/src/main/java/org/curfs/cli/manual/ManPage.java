package org.curfs.cli.manual;

import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import picocli.CommandLine;
import picocli.CommandLine.Help;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/** A command's help as man(7) text. picocli's own generator stops at AsciiDoc, which takes Ruby to finish. */
record ManPage(CommandLine command) {
    private static final int UNWRAPPED = 1000;

    String name() {
        return isMountHelper() ? command.getCommandName() : spec().qualifiedName("-");
    }

    int section() {
        return isMountHelper() ? 8 : 1;
    }

    String text() {
        String description = String.join(" ", spec().usageMessage().description());
        List<String> lines = new ArrayList<>();
        lines.add(".TH " + escape(name().toUpperCase(Locale.ROOT)) + " " + section() + " "
                + LocalDate.now(ZoneOffset.UTC) + " \"" + String.join(" ", spec().version()) + "\" \"CURFS Manual\"");
        lines.addAll(List.of(".nh", ".ad l", ".SH NAME"));
        lines.add(escape(name()) + " \\- " + escape(description.replaceFirst("\\.( .*)?$", "")));
        lines.add(".SH SYNOPSIS");
        spec().usageMessage().width(UNWRAPPED);
        new Help(spec(), Help.defaultColorScheme(Help.Ansi.OFF))
                .synopsis(0)
                .lines()
                .forEach(line -> lines.addAll(List.of(escape(line.strip()), ".br")));
        lines.addAll(List.of(".SH DESCRIPTION", escape(description)));
        addList(lines, "COMMANDS", commands());
        addList(lines, "ARGUMENTS", entries(spec().positionalParameters()));
        addList(lines, "OPTIONS", entries(spec().options()));
        lines.add(".SH SEE ALSO");
        lines.add(command.getParent() == null ? ".BR mount.curfs (8)," : ".BR curfs (1),");
        lines.add("and the manual in share/doc/curfs, under /usr or wherever CURFS was unpacked.");
        return String.join("\n", lines) + "\n";
    }

    private CommandSpec spec() {
        return command.getCommandSpec();
    }

    private boolean isMountHelper() {
        return command.getCommandName().startsWith("mount.");
    }

    private List<String> commands() {
        return command.getSubcommands().values().stream()
                .distinct()
                .filter(each -> !each.getCommandSpec().usageMessage().hidden())
                .map(each -> entry(
                        new ManPage(each).name() + "(1)",
                        each.getCommandSpec().usageMessage().description()))
                .toList();
    }

    private static List<String> entries(List<? extends ArgSpec> arguments) {
        return arguments.stream()
                .filter(argument -> !argument.hidden())
                .map(argument -> entry(term(argument), argument.description()))
                .toList();
    }

    private static String term(ArgSpec argument) {
        return argument instanceof OptionSpec option
                ? String.join(", ", option.names()) + (option.arity().max() > 0 ? " " + option.paramLabel() : "")
                : argument.paramLabel();
    }

    private static String entry(String term, String[] description) {
        return ".TP\n\\fB" + escape(term) + "\\fR\n" + escape(String.join(" ", description));
    }

    private static void addList(List<String> lines, String heading, List<String> entries) {
        if (!entries.isEmpty()) {
            lines.add(".SH " + heading);
            lines.addAll(entries);
        }
    }

    /** Descriptions are format strings, and a line of roff that starts with a dot is a request. */
    private static String escape(String text) {
        return text.replace("%%", "%")
                .replace("\\", "\\e")
                .replace("-", "\\-")
                .replace("'", "\\(aq")
                .replace("~", "\\(ti")
                .replaceFirst("^\\.", "\\\\&.");
    }
}
