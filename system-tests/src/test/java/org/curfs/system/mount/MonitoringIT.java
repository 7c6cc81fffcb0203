package org.curfs.system.mount;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.curfs.cli.fixture.Browser;
import org.curfs.cli.fixture.Run;
import org.curfs.system.fixture.TestPool;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** One pool's life, as its metrics, its dashboard and its health command tell it. */
class MonitoringIT {
    private static final Duration PATIENCE = Duration.ofMinutes(2);

    private final TestPool pool = TestPool.unformatted();
    private final Path told = pool.scratch().resolve("told");
    private String url;

    @AfterEach
    void end() {
        pool.close();
    }

    @Test
    void aLostDiskIsToldAndShownAndTheDashboardOutlivesTheMount() throws IOException {
        Path config = Files.writeString(pool.scratch().resolve("curfs.toml"), """
                [mount]
                on-health-change = 'echo "${CURFS_EVENT}, $CURFS_SUMMARY, $(head -c 9)" >>%s; echo no mailer; exit 3'
                """.formatted(told));
        Path classes = pool.scratch().resolve("classes");
        ProcessBuilder up = pool.command("up", "--config", config, pool.directory());
        up.environment().put("CURFS_JAVA_OPTS", "-Xlog:class+load:file=" + classes + ".%p");
        Run.of(up).succeeded();
        startWeb();

        try (FileChannel file = FileChannel.open(pool.file("a"), StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
            file.write(ByteBuffer.allocate(1 << 20));
            file.force(true);
        }
        pool.curfs("label", pool.file("a"), "read-write").succeeded();
        Run.ok("dd", "if=" + pool.file("a"), "of=/dev/null", "iflag=direct", "bs=4k", "count=3");
        awaitMetrics(
                "curfs_health{state=\"ok\"} 1.0",
                "curfs_request_bytes_total{operation=\"write\"} 1048576.0",
                "curfs_request_bytes_total{operation=\"read\"} 12288.0",
                "curfs_request_duration_seconds_count{operation=\"sync\"} 1",
                "curfs_active_files{label=\"read-write\"} 1.0");
        assertThat(told).doesNotExist();

        pool.lose(2);
        awaitMetrics("curfs_health{state=\"degraded\"} 1.0", "curfs_losses_tolerated 1.0");
        await().atMost(PATIENCE)
                .until(() -> pool.log().contains("The health command exited with code 3, and said: no mailer"));
        assertThat(Browser.render(url, pool.scratch().resolve("profile")))
                .contains(
                        ">Degraded<",
                        "Survives the loss of 1 more disk",
                        "<code>curfs disk replace ",
                        "5 of 6 serving");
        assertThat(Files.readString(Path.of(classes + "." + pool.pid())))
                .contains("org.curfs.fuse.meter.IoMeter")
                .doesNotContain("io.micrometer", "io.prometheus");

        pool.umount();
        awaitMetrics("curfs_up 0.0");
        assertThat(Browser.get(url + "state/5m")).contains("No pool is mounted");
        assertThat(told)
                .hasContent("health, " + pool.mountPoint()
                        + " is degraded; disk 2 is away; survives the loss of 1 more disk, {\"health\"");

        pool.mount("--on-health-change", "echo from $CURFS_PREVIOUS_HEALTH to $CURFS_HEALTH >" + told);
        awaitMetrics("curfs_up 1.0");
        await().atMost(PATIENCE).untilAsserted(() -> assertThat(told).hasContent("from unknown to degraded"));
    }

    private void startWeb() throws IOException {
        Process web = pool.command("web", "--listen", 0, pool.mountPoint())
                .redirectError(pool.scratch().resolve("web.err").toFile())
                .start();
        Matcher announced = Pattern.compile("http://127.0.0.1:\\d+/")
                .matcher(String.valueOf(web.inputReader().readLine()));
        assertThat(announced.find())
                .as(Files.readString(pool.scratch().resolve("web.err")))
                .isTrue();
        url = announced.group();
    }

    private void awaitMetrics(String... lines) {
        await().atMost(PATIENCE)
                .untilAsserted(
                        () -> assertThat(Browser.get(url + "metrics").lines()).contains(lines));
    }
}
