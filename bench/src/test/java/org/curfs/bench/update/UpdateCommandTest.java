package org.curfs.bench.update;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import picocli.CommandLine;

class UpdateCommandTest {
    @TempDir
    Path directory;

    private final StringWriter out = new StringWriter();

    @Test
    void replaysATraceOnEverySchemeAndDrawsThePlots() throws IOException {
        StringBuilder rows = new StringBuilder();
        RandomGenerator random = new SplittableRandom(1);
        for (int i = 0; i < 100; i++) {
            rows.append("%d,host,0,%s,%d,%d,1%n"
                    .formatted(
                            128166372000000000L + i,
                            i % 3 == 0 ? "Read" : "Write",
                            512 * random.nextInt(2000),
                            512 * random.nextInt(1, 40)));
        }
        Path trace = Files.writeString(directory.resolve("a<b.csv"), rows);

        assertThat(run(trace.toString(), "--disks", "MODEL", "--mixes")).isZero();

        assertThat(out.toString()).contains("a<b (hard-disk model, simulated): 100 requests");
        for (Contender contender : Contender.values()) {
            assertThat(out.toString()).containsPattern("(?m)^" + contender.title() + "( +\\d[\\d.]*){12}$");
        }
        for (String plot : List.of("throughput", "recovery", "space")) {
            assertThat(directory.resolve(plot + "-simulated.svg")).content().contains(">a&lt;b<", "simulated");
        }
    }

    @Test
    void aMissingTraceIsRefusedInOneSentence() {
        Path missing = directory.resolve("missing.csv");

        assertThat(run(missing.toString(), "--disks", "MODEL")).isNotZero();
        assertThat(out.toString()).startsWith(missing + " is not a file; give the path of a trace.");
    }

    private int run(String... arguments) {
        return new CommandLine(new UpdateCommand())
                .setOut(new PrintWriter(out))
                .setErr(new PrintWriter(out))
                .execute(Stream.concat(Stream.of("--plots", directory.toString()), Stream.of(arguments))
                        .toArray(String[]::new));
    }
}
