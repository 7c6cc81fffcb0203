package org.curfs.cli.command;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class AssessCommandTest {
    @TempDir
    Path directory;

    private static String run(String... arguments) {
        return InProcess.curfs(Stream.concat(Stream.of("disk", "assess"), Stream.of(arguments))
                        .toArray(String[]::new))
                .succeeded()
                .out();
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
            assertThat(InProcess.curfs("disk", "assess", path.toString())
                            .exited(1)
                            .err())
                    .contains(path.toString(), "smartctl --json --all");
        }
    }
}
