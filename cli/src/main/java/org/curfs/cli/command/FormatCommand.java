package org.curfs.cli.command;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.disks.Formatter;
import org.curfs.cli.lan.PoolAddress;
import org.curfs.protocol.Code;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "format", description = "Make a pool of empty directories, normally one on each drive.")
final class FormatCommand implements Callable<Integer> {
    @Option(
            names = "--code",
            paramLabel = "K+M",
            converter = Converter.ToCode.class,
            description = "K data and M parity chunks to a stripe, from 1+1 to 20+8; any M disks may be lost."
                    + " The default suits the number of disks.")
    @Nullable
    Code code;

    @Parameters(
            arity = "1..*",
            paramLabel = "DISK",
            description = "An empty directory, which is made if it does not exist.")
    List<String> disks;

    @Override
    public Integer call() throws IOException {
        disks.forEach(PoolAddress::refuse);
        Code chosen = code != null ? code : Formatter.codeFor(disks.size());
        Formatter.format(disks.stream().map(Path::of).toList(), chosen).ifPresent(Terminal::warn);
        Terminal.result(describe(disks.size(), chosen));
        if (code == null) {
            Terminal.result("That code was chosen to suit " + disks.size() + " disks; --code K+M sets another.");
        }
        return 0;
    }

    static String describe(int disks, Code code) {
        return "Formatted " + disks + " disks as " + code + ": the pool survives the loss of any "
                + Terminal.count(code.m(), "disk") + ", and files get " + Math.round(100.0 * code.k() / code.width())
                + "% of the raw space.";
    }
}
