package org.curfs.cli.command;

import static org.assertj.core.api.Assertions.assertThat;

import org.curfs.cli.fixture.Run;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class UsageTest {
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
            status                    | POOL
            disk drain a              | DISK
            meta restore a            | then the backup
            bench --time 2d a         | at most a day
            status --xml a            | --xml
            """)
    void badUsageExitsSixtyFourWithOneLine(String arguments, String cause) {
        Run run = InProcess.curfs(arguments.split(" ")).exited(64);

        assertThat(run.err()).contains(cause).endsWith("--help'.\n").hasLineCount(1);
        assertThat(run.out()).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {"up", "format", "mount", "umount", "status", "merge"})
    void eachCommandIsListedAndHasHelp(String command) {
        Run list = InProcess.curfs("--help").succeeded();
        Run help = InProcess.curfs(command, "--help").succeeded();

        assertThat(list.out()).contains("\n  " + command);
        assertThat(help.out()).contains("Usage: curfs " + command);
        assertThat(list.err() + help.err()).isEmpty();
    }

    @Test
    void theVersionGoesToStandardOutput() {
        assertThat(InProcess.curfs("--version").succeeded().out()).startsWith("curfs ");
    }
}
