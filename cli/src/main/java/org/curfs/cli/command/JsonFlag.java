package org.curfs.cli.command;

import java.io.IOException;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.control.Json;
import picocli.CommandLine.Option;

/** The option {@code --json}, for the commands whose result a script may want. */
final class JsonFlag {
    @Option(names = "--json", description = "Print one JSON object.")
    boolean json;

    void print(Object report, Runnable asText) throws IOException {
        if (json) {
            Terminal.result(Json.write(report));
        } else {
            asText.run();
        }
    }
}
