package org.curfs.cli.disk;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import picocli.CommandLine;
import picocli.CommandLine.ParameterException;

class AssessCommandTest {
    @TempDir
    Path directory;

    private static String run(String... arguments) {
        StringWriter out = new StringWriter();
        AssessCommand command = new AssessCommand();
        new CommandLine(command).setOut(new PrintWriter(out)).parseArgs(arguments);
        command.run();
        return out.toString();
    }

    @Test
    void theVerdictComesWithItsReasonsAsTextOrJson() throws Exception {
        String report =
                Files.writeString(directory.resolve("my drive.json"), """
                {"model_name": "Acme \\"1\\"", "smart_status": {"passed": true}, "scsi_grown_defect_list": 400}
                """).toString();
        assertThat(run(report)).isEqualTo("Acme \"1\": failing\n  reallocated sectors: 400 (failing from 100)\n");
        assertThat(new ObjectMapper().readTree(run("--json", report))).isEqualTo(new ObjectMapper().readTree("""
                {"verdict": "failing", "model": "Acme \\"1\\"", "reasons": ["reallocated sectors: 400 (failing from 100)"]}
                """));
    }

    @Test
    void whatIsNotAReportGetsTheCommandThatMakesOne() throws Exception {
        Path text = Files.writeString(directory.resolve("plain.txt"), "SMART overall-health self-assessment: PASSED");
        for (Path path : new Path[] {text, directory, directory.resolve("absent")}) {
            assertThatThrownBy(() -> run(path.toString()))
                    .isInstanceOf(ParameterException.class)
                    .hasMessageContainingAll(path.toString(), "smartctl --json --all");
        }
    }
}
