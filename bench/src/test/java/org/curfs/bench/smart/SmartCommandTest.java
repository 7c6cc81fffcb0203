package org.curfs.bench.smart;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import picocli.CommandLine;

class SmartCommandTest {
    @Test
    void drivesAreCountedOnceByTheirLatestRow(@TempDir Path directory) throws Exception {
        Files.writeString(directory.resolve("drives.csv"), """
                date,serial_number,model,failure,smart_5_raw,smart_197_raw
                2020-01-04,warned,"Acme, Inc.",1,200.0,0
                2020-01-01,warned,"Acme, Inc.",0,150.0,0
                2020-01-04,sudden,Acme,1,0,
                2020-01-04,scarred,Acme,0,3,0
                2020-01-04,sound,Acme,0,0,0
                """);
        StringWriter out = new StringWriter();
        new CommandLine(new SmartCommand()).setOut(new PrintWriter(out)).execute(directory.toString());
        assertThat(out.toString())
                .contains("4 drives, of which 2 failed")
                .contains("watch   or worse in the last row: detected 1 (50.0%), false alarms 1 (50.0%)")
                .contains("failing or worse in the last row: detected 1 (50.0%), false alarms 0 (0.0%)")
                .contains("median warning 3 days");
    }
}
