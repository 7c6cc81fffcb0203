package org.curfs.system.mount;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import org.curfs.chunk.store.StoredChunk;
import org.curfs.cli.fixture.Run;
import org.curfs.cli.host.Smartctl;
import org.curfs.system.fixture.Fio;
import org.curfs.system.fixture.TestPool;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class HealingIT {
    private static final Duration PATIENCE = Duration.ofMinutes(2);

    @Test
    void underFioOneDiskRotsWhileAnotherIsReplacedAndThenTwoOthersMayGo() throws Exception {
        try (TestPool pool = TestPool.mounted()) {
            Path original = copyIn(pool, 30);
            Run.ok(Fio.overwrites(pool, "16m", "--do_verify=1"));
            Path fresh = pool.scratch().resolve("fresh");
            int rounds = 0;
            CompletableFuture<Run> tending = CompletableFuture.supplyAsync(
                    () -> {
                        StoredChunk.allOn(pool.disk(2)).forEach(HealingIT::rot);
                        pool.curfs("disk", "replace", pool.mountPoint(), pool.disk(1), fresh)
                                .succeeded();
                        return pool.curfs("scrub", pool.mountPoint()).succeeded();
                    },
                    task -> Thread.ofPlatform().daemon().start(task));
            while (!tending.isDone()) {
                Run.ok(Fio.overwrites(pool, "16m", "--do_verify=1"));
                rounds++;
            }
            assertThat(tending.get().out()).contains("health is ok");
            assertThat(rounds).isPositive();
            assertThat(pool.disk(1)).isEmptyDirectory();
            assertThat(disk(pool, 2).get("checksum_errors").asLong()).isPositive();

            pool.umount();
            pool.lose(3, 4);
            pool.curfs("up", pool.directory()).succeeded();
            Run.ok(Fio.overwrites(pool, "16m", "--verify_only"));
            Run.ok("cmp", original, pool.file("copy"));
        }
    }

    @Test
    @Tag("long")
    void aKillAmidARebuildARebalanceOrADrainLosesNothing() throws Exception {
        try (TestPool pool = TestPool.mounted()) {
            Path original = copyIn(pool, 150);
            pool.lose(1);
            killAmid(pool, () -> !StoredChunk.allOn(pool.disk(7)).isEmpty(), "replace", pool.disk(1), pool.disk(7));
            pool.curfs("repair", pool.mountPoint()).succeeded();

            killAmid(pool, () -> !StoredChunk.allOn(pool.disk(8)).isEmpty(), "add", pool.disk(8));
            await().atMost(PATIENCE)
                    .until(() -> pool.status().at("/work/doing").asText().isEmpty());
            assertThat(disk(pool, 8).get("chunks").asLong()).isGreaterThan(10);

            int held = StoredChunk.allOn(pool.disk(2)).size();
            killAmid(pool, () -> StoredChunk.allOn(pool.disk(2)).size() < held, "drain", pool.disk(2));
            await().atMost(PATIENCE).until(() -> pool.status().get("disks").size() == 6);

            pool.kill();
            pool.lose(2, 3, 4);
            pool.curfs("up", pool.directory()).succeeded();
            Run.ok("cmp", original, pool.file("copy"));
        }
    }

    @Test
    void statusTellsOfSickDrivesAndLostFilesAndDisksComeBackByThemselves() throws Exception {
        try (TestPool pool = TestPool.unformatted()) {
            Path bin = Files.createDirectory(pool.scratch().resolve("bin"));
            Files.writeString(
                    bin.resolve("smartctl"), "#!/bin/sh\necho '{\"smart_status\": {\"passed\": false}}'\nexit 8\n");
            Run.ok("chmod", "+x", bin.resolve("smartctl"));
            ProcessBuilder up = pool.command("up", "-o", "membership_timeout=1.5h", pool.directory());
            up.environment().merge("PATH", bin.toString(), (path, first) -> first + ":" + path);
            Run.of(up).succeeded();
            Path original = copyIn(pool, 8);

            // Nothing can be asked about a file system in memory.
            String verdict = Smartctl.drivesOf(pool.disk(1)).isEmpty() ? "unknown" : "failing";
            await().atMost(PATIENCE)
                    .until(() -> disk(pool, 6).get("verdict").asText().equals(verdict));
            assertThat(pool.curfs("disk", "drain", pool.mountPoint(), "1")
                            .exited(1)
                            .err())
                    .contains("need 6 disks");
            assertThat(pool.curfs("disk", "add", pool.mountPoint(), bin)
                            .exited(1)
                            .err())
                    .contains("holds other files");
            pool.curfs("disk", "expect", pool.mountPoint(), pool.disk(5), "failure")
                    .succeeded();
            assertThat(pool.curfs("status", pool.mountPoint()).succeeded().out())
                    .contains("failure expected", "Next:    curfs disk replace");

            Path shelf = Files.createDirectory(pool.scratch().resolve("shelf"));
            Run.ok("mv", "-t", shelf, pool.disk(1), pool.disk(2), pool.disk(3));
            await().atMost(PATIENCE)
                    .until(() -> pool.status().get("health").asText().equals("failed"));
            JsonNode failed = pool.status();
            assertThat(failed.get("affected_files"))
                    .extracting(JsonNode::asText)
                    .containsExactly("/copy");
            assertThat(failed.at("/work/membership_timeout_seconds").asInt()).isEqualTo(5400);

            Run.ok(
                    "mv",
                    "-t",
                    pool.directory(),
                    shelf.resolve("disk1"),
                    shelf.resolve("disk2"),
                    shelf.resolve("disk3"));
            await().atMost(PATIENCE)
                    .until(() -> pool.status().get("health").asText().equals("ok"));
            Run.ok("cp", original, pool.file("again"));
            Run.ok("cmp", original, pool.file("again"));
            JsonNode plan = new ObjectMapper()
                    .readTree(pool.curfs("plan", "--json", pool.mountPoint())
                            .succeeded()
                            .out());
            assertThat(plan.get("availability_measured").asBoolean()).isTrue();
            assertThat(plan.get("data_bytes").asLong()).isEqualTo(16 << 20);
        }
    }

    /** Kills the mount as soon as a disk command has begun to move chunks, and mounts the pool again. */
    private static void killAmid(TestPool pool, Callable<Boolean> begun, String command, Path... disks)
            throws Exception {
        long pid = pool.pid();
        Process asking = pool.command("disk", command, pool.mountPoint(), List.of(disks))
                .redirectErrorStream(true)
                .redirectOutput(ProcessBuilder.Redirect.DISCARD)
                .start();
        try {
            await().atMost(PATIENCE).pollInterval(Duration.ofMillis(2)).until(begun);
            TestPool.kill(pid);
        } finally {
            asking.destroyForcibly().waitFor();
        }
        pool.curfs("up", pool.directory()).succeeded();
    }

    private static Path copyIn(TestPool pool, int mebibytes) {
        Path original = pool.scratch().resolve("original");
        Run.ok("dd", "if=/dev/urandom", "of=" + original, "bs=1M", "count=" + mebibytes, "iflag=fullblock");
        Run.ok("dd", "if=" + original, "of=" + pool.file("copy"), "bs=1M", "conv=fsync");
        return original;
    }

    private static JsonNode disk(TestPool pool, int id) {
        return pool.status()
                .get("disks")
                .valueStream()
                .filter(disk -> disk.get("id").asInt() == id)
                .findFirst()
                .orElseThrow();
    }

    private static void rot(StoredChunk chunk) {
        try (RandomAccessFile file = new RandomAccessFile(chunk.file, "rw")) {
            for (long position = 100_000; position < chunk.headBytes(); position += 400_000) {
                file.seek(chunk.inFile(position));
                file.writeLong(~position);
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
