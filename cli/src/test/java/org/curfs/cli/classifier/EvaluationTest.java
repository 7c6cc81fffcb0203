package org.curfs.cli.classifier;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.curfs.meta.label.TimeSplit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class EvaluationTest {
    @Test
    void theTreeBeatsBothBaselinesWhereUseHasAPatternThatTheyMiss(@TempDir Path directory) throws IOException {
        // Five extents are written and read by turns, a minute apart.
        StringBuilder rows = new StringBuilder("time,op,size,lbn\n");
        for (int turn = 0; turn < 42; turn++) {
            for (int extent = 0; extent < 5; extent++) {
                rows.append("%s,%s,512,%s\n".formatted(60 * turn, turn % 2 == 0 ? "2a" : "28", extent * 2048));
            }
        }
        TraceSamples read = TraceSamples.read(Files.writeString(directory.resolve("trace"), rows), 10, 1 << 20);
        assertThat(read.files()).isEqualTo(5);
        assertThat(read.samples())
                .as("all turns but the first, and the last, which is cut short")
                .hasSize(40 * 5);
        assertThat(Evaluation.of(TimeSplit.of(read.samples())).lines().stream().map(line -> line.replaceAll(" +", " ")))
                .contains(
                        "decision tree 100.0% - - 100.0% 100.0% 100.0% 100.0%",
                        "always the commonest label 50.0% - - 50.0% 100.0% - 0.0%",
                        "the same as last time 0.0% - - 0.0% 0.0% 0.0% 0.0%");
    }
}
