package org.curfs.system.mount;

import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.Random;
import org.curfs.cli.daemon.Explain;
import org.curfs.cli.daemon.GetStats;
import org.curfs.cli.daemon.MountedPool;
import org.curfs.cli.daemon.Request;
import org.curfs.cli.fixture.Run;
import org.curfs.system.fixture.TestPool;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Labels on a real mount, through the real commands. */
class LabelsIT {
    private static final int BLOCK = 4096;
    private static final Duration PATIENCE = Duration.ofSeconds(60);

    private static TestPool pool;
    private final Random random = new Random(1);

    @BeforeAll
    static void mount() {
        pool = TestPool.mounted();
    }

    @AfterAll
    static void unmount() {
        pool.close();
    }

    @Test
    void oplReadsEachOriginalOnceBetweenMerges() throws IOException {
        Path file = mergedFile("opl", "read-write");
        long before = originalBytes();
        for (int round = 1; round <= 2; round++) {
            long expected = before + round * 20L * BLOCK;
            overwrite(file, 1000, 20);
            await().atMost(PATIENCE).until(LabelsIT::originalBytes, read -> read >= expected);
            pool.curfs("merge", pool.mountPoint()).succeeded();
            assertThat(originalBytes()).isEqualTo(expected);
        }
    }

    @Test
    void oflReadsNoOriginalAndReservesNothingBeforeAMerge() throws IOException {
        Path file = mergedFile("ofl", "write-only");
        long before = originalBytes();
        overwrite(file, 1000, 20);
        assertThat(originalBytes()).isEqualTo(before);
        JsonNode explained = json("explain", file);
        assertThat(explained.required("scheme").asText()).isEqualTo("OFL");
        assertThat(explained.required("reserved_bytes").asLong()).isZero();
        assertThat(explained.required("logged_bytes").asLong()).isBetween(20L * BLOCK, 1000L * BLOCK);
        pool.curfs("merge", pool.mountPoint()).succeeded();
        assertThat(originalBytes()).isEqualTo(before + 20L * BLOCK);
    }

    @Test
    void extentsGrowWithUseAndAreGivenBackWhenTheLabelChanges() throws IOException {
        Path file = mergedFile("extents", "read-write");
        // Each of the two parity holders keeps a block's original and its newest bytes.
        overwrite(file, 8, 8);
        await().atMost(PATIENCE).until(() -> reservedBytes(file), bytes -> bytes == 8L * 4 * BLOCK);
        overwrite(file, 48, 48);
        await().atMost(PATIENCE).until(() -> reservedBytes(file), bytes -> bytes >= 48L * 4 * BLOCK);
        assertThat(json("stats", file)
                        .required("totals")
                        .required("reserved_bytes")
                        .asLong())
                .isGreaterThanOrEqualTo(48L * 4 * BLOCK);
        pool.curfs("label", file, "write-only").succeeded();
        await().atMost(PATIENCE).until(() -> reservedBytes(file), bytes -> bytes == 0);
    }

    @Test
    void realProgramsGetLabelsThatMakeSenseAndKeepThemOverARestart() throws IOException {
        Path directory = Files.createDirectory(pool.file("learned"));
        Path script = Files.writeString(
                pool.scratch().resolve("load.sql"),
                "create table t(a); insert into t values(0);\n"
                        + "update t set a = a + 1;\n.shell sleep 0.2\n".repeat(25));
        Run.ok("sh", "-c", """
                cd "$0" || exit
                sqlite3 app.db < "$1" &
                fio --size=4m --bs=4k --time_based --runtime=6 --thinktime=2ms \\
                    --name=buffered --filename=buffered --rw=randrw \\
                    --name=direct --filename=direct --rw=randrw --direct=1 \\
                    --name=written --filename=written --rw=randwrite && wait $!
                """, directory, script);
        Map<String, String> expected = Map.of(
                "app.db", "read-write", "buffered", "read-write", "direct", "read-write", "written", "write-only");
        expected.forEach((name, label) ->
                assertThat(label(directory.resolve(name))).as(name).isEqualTo(label));
        assertThat(pool.curfs("explain", directory.resolve("direct"))
                        .succeeded()
                        .out())
                .contains("decision tree", "OPL", "parity on");
        pool.remount();
        assertThat(label(directory.resolve("direct"))).isEqualTo("read-write");
        assertThat(label(directory.resolve("written"))).isEqualTo("write-only");
    }

    @Test
    void aDirectoryPassesItsPinOnAndPinsSurviveACrash() throws IOException {
        Path directory = Files.createDirectory(pool.file("pinned here"));
        Path older = Files.createFile(directory.resolve("older"));
        pool.curfs("label", directory, "Read-Write").succeeded();
        Path newer = Files.createFile(
                Files.createDirectory(directory.resolve("below")).resolve("newer"));
        pool.curfs("label", directory, "auto").succeeded();
        pool.kill();
        pool.mount();
        assertThat(label(newer)).isEqualTo("read-write");
        assertThat(json("explain", older).required("pinned").asBoolean()).isFalse();
        assertThat(json("explain", directory).required("label").asText()).isEqualTo("auto");
    }

    @Test
    void theClassifierCommandsAnswerAndBadInputGetsASentence() {
        assertThat(pool.curfs("classifier", "show", pool.mountPoint())
                        .succeeded()
                        .out())
                .contains("starting model", ": read-write");
        assertThat(pool.curfs("classifier", "train", pool.mountPoint())
                        .succeeded()
                        .out())
                .contains("too short");
        assertThat(pool.curfs("label", pool.mountPoint(), "hot").exited(64).err())
                .contains("'hot'", "auto");
        assertThat(pool.curfs("explain", pool.file("absent")).exited(1).err()).contains("does not exist");
        assertThat(pool.curfs("explain", pool.scratch()).exited(1).err()).contains("No pool is mounted");
    }

    private Path mergedFile(String name, String label) throws IOException {
        byte[] bytes = new byte[8 << 20];
        random.nextBytes(bytes);
        Path file = Files.write(pool.file(name), bytes);
        pool.curfs("merge", pool.mountPoint()).succeeded();
        pool.curfs("label", file, label).succeeded();
        return file;
    }

    /** Synced writes that go round the first blocks. */
    private void overwrite(Path file, int writes, int blocks) throws IOException {
        try (FileChannel channel = FileChannel.open(file, WRITE)) {
            for (int i = 0; i < writes; i++) {
                byte[] bytes = new byte[BLOCK];
                random.nextBytes(bytes);
                channel.write(ByteBuffer.wrap(bytes), (long) (i % blocks) * BLOCK);
                channel.force(false);
            }
        }
    }

    private static long originalBytes() {
        return ask(new GetStats()).totals().get("original_read_bytes");
    }

    private static long reservedBytes(Path file) {
        return explain(file).reservedBytes();
    }

    private static String label(Path file) {
        return explain(file).label();
    }

    private static Explain.Report explain(Path file) {
        return ask(new Explain(Long.parseLong(Run.ok("stat", "-c%i", file).strip())));
    }

    /** Without starting a command, which on a busy machine could give files the time to cool. */
    private static <R> R ask(Request<R> request) {
        try {
            return MountedPool.around(pool.mountPoint().toString()).ask(request);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static JsonNode json(String command, Path path) {
        try {
            return new ObjectMapper()
                    .readTree(pool.curfs(command, "--json", path).succeeded().out());
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
