package org.curfs.cli.console;

import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.util.LogbackMDCAdapter;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LogSetupTest {
    @Test
    void aNameCanNeitherBreakALineNorDriveATerminal(@TempDir Path directory) throws IOException {
        LoggerContext logging = new LoggerContext();
        logging.setMDCAdapter(new LogbackMDCAdapter());
        LogSetup.addFile(logging, directory.resolve("log"));

        logging.getLogger("test").info("Mounted at {}.", "/two\nlines\033[0m");
        logging.stop();

        assertThat(Files.readString(directory.resolve("log")))
                .hasLineCount(1)
                .endsWith("Mounted at /two\\u000alines\\u001b[0m.\n");
    }
}
