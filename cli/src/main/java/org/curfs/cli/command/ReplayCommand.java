package org.curfs.cli.command;

import static org.curfs.cli.console.Terminal.count;
import static org.curfs.cli.console.Terminal.size;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.concurrent.Callable;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.lan.PoolAddress;
import org.curfs.cli.replay.Prehistory;
import org.curfs.cli.replay.Replay;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "replay",
        description = "Make a trace's calls in any directory, as fast as they go. Nothing that is there is changed.")
final class ReplayCommand implements Callable<Integer> {
    @Option(names = "--sync", description = "Sync after every write, not only where the trace does.")
    boolean sync;

    @Parameters(index = "0", paramLabel = "TRACE", description = "A trace file, gzipped or not.")
    String trace;

    @Parameters(index = "1", paramLabel = "DIR", description = "Where its files go; made if missing.")
    String directory;

    @Override
    public Integer call() throws IOException {
        PoolAddress.refuse(directory);
        Path source = Path.of(trace);
        Path target = Path.of(directory);
        if (Files.exists(source) && !Files.isDirectory(source) && !Files.isRegularFile(source)) {
            throw new Refusal(trace + " is not a regular file, and a replay reads its trace twice; save it as a file.");
        }
        Prehistory history = Prehistory.of(source);
        if (history.transfers() == 0) {
            throw new Refusal(trace + " has no read or write to replay; export the trace again.");
        }
        if (!Files.isDirectory(target)) {
            Files.createDirectories(target);
        }
        try (Replay replay = new Replay(target, history, sync)) {
            if (!replay.root().equals(target)) {
                Terminal.note("Some of the trace's names are taken in " + directory + ", so it runs in " + replay.root()
                        + ".");
            }
            replay.prepare(history);
            print(replay.run(source));
        }
        return 0;
    }

    private static void print(Replay.Result result) {
        Terminal.result("Replayed " + count(result.reads(), "read") + " (" + size(result.readBytes()) + "), "
                + count(result.writes(), "write") + " (" + size(result.writtenBytes()) + ") and "
                + count(result.others(), "other call") + ".");
        if (result.skipped() > 0) {
            Terminal.result("Skipped " + count(result.skipped(), "call")
                    + " that did not fit the files as the trace had left them.");
        }
        Terminal.result(String.format(
                Locale.ROOT,
                "That took %.2f s: %.0f reads and writes a second, %s/s.",
                result.seconds(),
                (result.reads() + result.writes()) / result.seconds(),
                size(Math.round((result.readBytes() + result.writtenBytes()) / result.seconds()))));
    }
}
