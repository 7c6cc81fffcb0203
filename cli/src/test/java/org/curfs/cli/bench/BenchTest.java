package org.curfs.cli.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class BenchTest {
    private static final Duration BRIEF = Duration.ofMillis(20);

    @TempDir
    Path directory;

    @Test
    void everyCaseRunsWithinItsRoomAndNothingIsLeftOrChanged() throws IOException {
        Path mine = Files.writeString(directory.resolve("large"), "mine");

        BenchReport report = Bench.run(directory, 1 << 20, BRIEF);

        assertThat(report.fileBytes()).isEqualTo(1 << 20);
        assertThat(report.cases())
                .extracting(BenchReport.Result::name)
                .containsExactly(
                        "seq-write",
                        "seq-read",
                        "read-4k",
                        "update-4k-sync",
                        "update-4k-sync-x8",
                        "update-4k",
                        "append-4k-sync",
                        "create-8k");
        assertThat(report.cases()).allSatisfy(result -> {
            assertThat(result.operations()).isPositive();
            assertThat(result.latencyP99Seconds()).isBetween(result.latencyP50Seconds(), result.latencyMaxSeconds());
            assertThat(result.latencyMaxSeconds()).isPositive().isLessThan(1.01 * result.seconds());
        });
        assertThat(report.cases().subList(6, 8)).allMatch(result -> result.bytes() <= 1 << 18);
        assertThat(directory.toFile().list()).containsExactly("large");
        assertThat(mine).hasContent("mine");
    }

    @Test
    void itRefusesAMissingDirectoryAndTooLittleRoom() {
        assertThatThrownBy(() -> Bench.run(directory.resolve("absent"), 1 << 20, BRIEF))
                .hasMessageContaining("no directory");
        assertThatThrownBy(() -> Bench.run(directory, 1L << 50, BRIEF)).hasMessageContaining("smaller --size");
        assertThat(directory).isEmptyDirectory();
    }
}
