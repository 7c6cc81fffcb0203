package org.curfs.cli.command;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class UsageTest {
    private final PrintStream realOut = System.out;
    private final PrintStream realErr = System.err;
    private final ByteArrayOutputStream out = new ByteArrayOutputStream();
    private final ByteArrayOutputStream err = new ByteArrayOutputStream();

    @BeforeEach
    void capture() {
        System.setOut(new PrintStream(out, true, UTF_8));
        System.setErr(new PrintStream(err, true, UTF_8));
    }

    @AfterEach
    void restore() {
        System.setOut(realOut);
        System.setErr(realErr);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            frobnicate                | no command 'frobnicate'
            format                    | DISK
            format --code 4 a b       | form K+M
            format --code 21+2 a b    | between 1+1 and 20+8
            format a  b               | argument is empty
            mount a                   | then a mount point
            mount -o ro,fast a b      | 'fast' is unknown
            mount --frontend nfs a b  | nfs
            status --xml a            | --xml
            """)
    void badUsageExitsSixtyFourWithOneLine(String arguments, String cause) {
        assertThat(Commands.run(arguments.split(" "))).isEqualTo(64);
        assertThat(err.toString(UTF_8)).contains(cause).endsWith("--help'.\n").hasLineCount(1);
        assertThat(out.size()).isZero();
    }

    @ParameterizedTest
    @ValueSource(strings = {"up", "format", "mount", "umount", "status", "merge"})
    void eachCommandIsListedAndHasHelp(String command) {
        assertThat(Commands.run("--help")).isZero();
        assertThat(Commands.run(command, "--help")).isZero();
        assertThat(out.toString(UTF_8)).contains("\n  " + command, "Usage: curfs " + command);
        assertThat(err.size()).isZero();
    }

    @Test
    void theVersionGoesToStandardOutput() {
        assertThat(Commands.run("--version")).isZero();
        assertThat(out.toString(UTF_8)).startsWith("curfs ");
    }
}
