package org.curfs.cli.web;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.daemon.GetStats;
import org.curfs.cli.daemon.GetStatus;
import org.curfs.cli.daemon.Observe.Observation;
import org.curfs.cli.daemon.PoolHandle;
import org.curfs.cli.daemon.Request;
import org.curfs.cli.daemon.StatusReport;
import org.curfs.cli.daemon.StatusReport.DiskReport;
import org.curfs.cli.daemon.WorkReport;
import org.curfs.cli.fixture.Browser;
import org.curfs.cli.fixture.Reports;
import org.curfs.fuse.meter.IoMeter;
import org.curfs.protocol.net.Address;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The real server and page, on a pool that says what the test makes up. */
class WebServerTest {
    private static final String MARKUP = "/<img src=x onerror=alert(1)>\"\\&amp;";

    private final Observer observer = new Observer(new MadeUpPool(), () -> Instant.ofEpochSecond(this.second));
    private final WebServer server = WebServer.start(new Address("127.0.0.1", 0), observer);
    private StatusReport status = Reports.status("ok", Reports.disks(6, false), null, List.of());
    private long second;

    /** Each second since its mount it has read 1000 bytes, in nine fast requests and a slow one. */
    private final class MadeUpPool implements PoolHandle {
        @Override
        public String place() {
            return "/srv/tank";
        }

        @Override
        public <R> R ask(Request<R> request) {
            if (status == null) {
                throw new Refusal("No pool is mounted.");
            }
            List<Long> buckets = new ArrayList<>(Collections.nCopies(IoMeter.boundsMicros().length + 1, 0L));
            buckets.set(3, 9 * second);
            buckets.set(9, second);
            Map<String, Long> counters = Stream.of(
                            "disk_read_bytes",
                            "disk_write_bytes",
                            "disk_syncs",
                            "original_read_bytes",
                            "decoded_bytes",
                            "repair_bytes",
                            "merges",
                            "journal_used_bytes",
                            "journal_bytes",
                            "logged_bytes",
                            "reserved_bytes")
                    .collect(Collectors.toMap(name -> name, _ -> 50 * second));
            var stats = new GetStats.Report(counters, List.of(new GetStats.DiskReport(0, "/srv/disk0", counters)), 0);
            var reads = new IoMeter.Reading(1000 * second, 0, second * 1_000_000_000, buckets);
            return request.replyType()
                    .cast(
                            request instanceof GetStatus
                                    ? status
                                    : new Observation(status, stats, Map.of("read-write", 3L), Map.of("read", reads)));
        }
    }

    @AfterEach
    void stop() {
        server.close();
    }

    @ParameterizedTest
    @CsvSource({
        "GET, , localhost:1, 200", "HEAD, metrics, [::1]:9440, 200", "GET, state/1h, 127.0.0.1, 200",
        "GET, metrics, other.example, 403", "GET, , localhost.other.example:9440, 403", "GET, , 127.0.0.1.example, 403",
        "POST, metrics, localhost, 405", "GET, state/9y, localhost, 404", "GET, WebServer.class, localhost, 404"
    })
    void itAnswersOnlyReadsOfItsOwnPagesUnderItsOwnName(String method, String path, String host, int code)
            throws IOException {
        assertThat(Browser.request(method, server.url() + Objects.toString(path, ""), host))
                .startsWith("HTTP/1.1 " + code)
                .containsIgnoringCase("Content-Security-Policy: default-src 'none'; script-src 'self';");
    }

    @Test
    void aPortInUseIsRefusedWithTheWayOut() {
        Address taken = new Address("127.0.0.1", URI.create(server.url()).getPort());

        assertThatThrownBy(() -> WebServer.start(taken, observer))
                .isInstanceOf(Refusal.class)
                .hasMessageContaining("--listen");
    }

    @Test
    void theMetricsAreExactlyThoseThatTheManualLists() throws IOException {
        status = troubled();
        lookAt(4);
        String metrics = Browser.get(server.url() + "metrics");

        String manual = Files.readString(Path.of(System.getProperty("curfs.root"), "docs/reference/metrics.md"));
        assertThat(found("(?m)^# TYPE (\\S+)", metrics)).isEqualTo(found("`(curfs_\\w+)", manual));
        assertThat(metrics.lines())
                .contains(
                        "curfs_health{state=\"failed\"} 1.0",
                        "curfs_disk_state{disk=\"1\",state=\"missing\"} 1.0",
                        "curfs_disk_errors_total{disk=\"2\",kind=\"io\"} 7.0",
                        "curfs_work_progress_ratio{work=\"repair\"} 0.25",
                        "curfs_request_bytes_total{operation=\"read\"} 4000.0",
                        "curfs_request_duration_seconds_bucket{operation=\"read\",le=\"0.005\"} 36",
                        "curfs_request_duration_seconds_bucket{operation=\"read\",le=\"0.01\"} 40",
                        "curfs_request_duration_seconds_sum{operation=\"read\"} 4.0");

        status = null;
        lookAt(6);
        assertThat(Browser.get(server.url() + "metrics").lines())
                .filteredOn(line -> line.startsWith("curfs_"))
                .containsExactly("curfs_up 0.0");
    }

    @Test
    void historyHasRatesAndQuantilesAndAGapWhileThePoolWasAway() {
        lookAt(0, 2, 4);
        StatusReport healthy = status;
        status = null;
        lookAt(6);
        status = healthy;
        lookAt(8, 10);

        assertThat(observer.points("5m").orElseThrow())
                .extracting(ObservationInterval.Point::startMillis)
                .containsExactly(0L, 2000L, 8000L);
        assertThat(observer.points("1h").orElseThrow())
                .hasSize(2)
                .allSatisfy(point -> assertThat(point.values())
                        .containsEntry("read_bytes", 1000.0)
                        .containsEntry("read_requests", 10.0)
                        .containsEntry("disk_write_bytes", 50.0)
                        .containsEntry("read_p50_micros", 78.0)
                        .hasEntrySatisfying(
                                "read_p99_micros", micros -> assertThat(micros).isBetween(9499.0, 9501.0)));
    }

    @Test
    void historyStaysBounded() {
        for (long at = 0; at <= 8000; at += 2) {
            lookAt(at);
        }

        assertThat(observer.points("5m").orElseThrow()).hasSizeBetween(150, 152);
        assertThat(observer.points("1h").orElseThrow()).hasSizeBetween(150, 152);
    }

    @Test
    void thePageShowsTroubleAndKeepsNamesAsText(@TempDir Path profile) {
        status = troubled();
        lookAt(0, 2, 4);

        assertThat(Browser.render(server.url(), profile))
                .contains(
                        ">Failed<", "<b>25%</b>", "750 stripes left", "about 13 min", "Away for 3 min", "10.0.0.3:7440")
                .contains("/srv/tank/&lt;img src=x onerror=alert(1)&gt;\"\\&amp;amp;", "10.0.0.1:7440 /&lt;img")
                .contains("class=\"line blue")
                .doesNotContain("<img src=\"x\"", "NaN", "undefined");
    }

    private static StatusReport troubled() {
        List<DiskReport> disks = Reports.disks(6, true);
        String server = disks.getFirst().server();
        disks.set(1, Reports.disk(1, server, "missing", "unknown", 0));
        disks.set(2, Reports.disk(2, server, "online", "failing", 7));
        disks.set(
                3,
                new DiskReport(
                        3, MARKUP, server, "failed", MARKUP, 0, 0, 0, 0, false, "none", "unknown", List.of(), 0, 0, 0));
        return Reports.status("failed", disks, new WorkReport.Job("repairing", 250, 1000, 754L), List.of(MARKUP));
    }

    private void lookAt(long... seconds) {
        for (long at : seconds) {
            second = at;
            observer.look();
        }
    }

    private static Set<String> found(String regex, String text) {
        return Pattern.compile(regex)
                .matcher(text)
                .results()
                .map(match -> match.group(1))
                .collect(Collectors.toCollection(TreeSet::new));
    }
}
