package org.curfs.cli.command;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Objects;
import java.util.concurrent.Callable;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.lan.MetaDirectory;
import org.curfs.protocol.trust.Authority;
import org.curfs.protocol.trust.Role;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

@Command(name = "token", description = "Print a token that lets machines join a pool until it expires. Keep it secret.")
final class TokenCommand implements Callable<Integer> {
    private static final Duration LONGEST = Duration.ofDays(366);

    @Spec
    CommandSpec command;

    @Option(names = "--dir", required = true, paramLabel = "DIR", description = "The directory of a meta server.")
    @Nullable
    Path directory;

    @Option(names = "--meta", description = "Also admit meta servers, which get the key of the pool's authority.")
    boolean meta;

    @Option(
            names = "--expires",
            paramLabel = "TIME",
            converter = Converter.ToDuration.class,
            description = "How long it lasts, such as 15m or 7d (default: 1d).")
    Duration lifetime = Duration.ofDays(1);

    @Override
    public Integer call() throws IOException {
        if (lifetime.compareTo(LONGEST) > 0) {
            throw new ParameterException(command.commandLine(), "A token lasts for a year at most");
        }
        Authority authority = MetaDirectory.authorityIn(Objects.requireNonNull(directory));
        Terminal.result(authority
                .newToken(meta ? Role.META : Role.MACHINE, Instant.now().plus(lifetime))
                .reveal());
        return 0;
    }
}
