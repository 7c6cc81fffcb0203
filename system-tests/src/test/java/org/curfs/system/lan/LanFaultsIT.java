package org.curfs.system.lan;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.curfs.cli.fixture.Run;
import org.curfs.system.fixture.Hosts;
import org.curfs.system.fixture.TestLan;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.extension.AfterTestExecutionCallback;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Six chunk servers, three meta servers beside the first three, and two mounts. The tests share them, to save time. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class LanFaultsIT {
    private static final int CLIENT = 7;

    private final List<TestLan.Server> metas = new ArrayList<>();
    private final List<TestLan.Server> chunks = new ArrayList<>();
    private final List<TestLan.Server> clients = new ArrayList<>();
    private final List<Path> mounts = new ArrayList<>();
    private TestLan lan;

    @RegisterExtension
    final AfterTestExecutionCallback showLogs = test ->
            test.getExecutionException().ifPresent(failure -> failure.addSuppressed(new AssertionError(lan.logs())));

    /** Those that need a token start before there is one, and before the pool. */
    @BeforeAll
    void start() throws IOException {
        lan = new TestLan(Hosts.isolatedIfPossible(8));
        Path token = lan.path("token");
        String pool = "curfs://" + lan.metaAddress(1);
        for (int host = 1; host <= 6; host++) {
            chunks.add(lan.start(
                    "chunk" + host,
                    host,
                    "chunk-server",
                    "--join",
                    pool,
                    "--token-file",
                    token,
                    "--listen",
                    lan.hosts.address(host) + ":7441",
                    lan.path("disk" + host)));
        }
        String peers = lan.metaAddress(1) + "," + lan.metaAddress(2) + "," + lan.metaAddress(3);
        for (int host = 1; host <= 3; host++) {
            metas.add(lan.start(
                    "meta" + host,
                    host,
                    "meta-server",
                    "--dir",
                    lan.path("meta" + host),
                    "--listen",
                    lan.metaAddress(host),
                    "--code",
                    "4+2",
                    "--peers",
                    peers,
                    host == 1 ? List.of() : List.of("--token-file", token)));
        }
        metas.getFirst().awaitOutput("Serving");
        lan.token("token", lan.path("meta1"), "--meta");
        for (int host = CLIENT; host <= 8; host++) {
            mounts.add(Files.createDirectory(lan.path("mnt" + host)));
            clients.add(lan.start("client" + host, host, "mount", "-f", "--token-file", token, pool, mounts.getLast()));
        }
        for (TestLan.Server server :
                Stream.concat(metas.stream(), chunks.stream()).toList()) {
            server.awaitOutput("Serving");
        }
        for (TestLan.Server client : clients) {
            client.awaitOutput("Mounted");
        }
    }

    @AfterAll
    void stop() {
        lan.close();
    }

    private JsonNode status() throws IOException {
        return lan.status(CLIENT, mounts.getFirst());
    }

    private TestLan.Server leader() throws IOException {
        JsonNode members = status().at("/lan/members");
        return metas.get(IntStream.range(0, 3)
                .filter(i -> members.get(i).get("state").asText().equals("leader"))
                .findAny()
                .orElseThrow());
    }

    private void awaitWhole() {
        await().atMost(TestLan.PATIENCE)
                .untilAsserted(() -> assertThat(status().toString()).contains("\"health\":\"ok\""));
    }

    @Test
    @Order(1)
    void statusTellsHowManyHostsAndDisksCanBeLost() throws IOException {
        awaitWhole();
        JsonNode status = lan.status(CLIENT, "curfs://" + lan.metaAddress(3));

        assertThat(status.at("/lan/data_can_lose").toString()).isEqualTo("{\"disks\":2,\"hosts\":2}");
        assertThat(status.at("/lan/metadata_can_lose").toString()).isEqualTo("{\"disks\":1,\"hosts\":1}");
        assertThat(status.get("disks").findValuesAsText("server"))
                .doesNotHaveDuplicates()
                .hasSize(6);
    }

    @Test
    @Order(2)
    void sqliteWrittenFromBothMountsStaysIntact() {
        Run.ok("sqlite3", mounts.getFirst().resolve("db"), "create table t(mount, n, b); create index i on t(b)");
        mounts.stream()
                .map(mount -> CompletableFuture.runAsync(
                        () -> Run.ok(
                                "sqlite3",
                                "-bail",
                                mount.resolve("db"),
                                ".timeout 120000",
                                IntStream.range(0, 15)
                                        .mapToObj(n -> "insert into t values('%s', %d, randomblob(3000));"
                                                .formatted(mount.getFileName(), n))
                                        .collect(Collectors.joining())),
                        task -> Thread.ofPlatform().start(task)))
                .toList()
                .forEach(CompletableFuture::join);

        for (Path mount : mounts) {
            assertThat(Run.ok(
                            "sqlite3",
                            mount.resolve("db"),
                            "pragma integrity_check; select count(distinct mount || n), count(*) from t"))
                    .isEqualTo("ok\n30|30\n");
        }
    }

    @Test
    @Order(3)
    void killingTheLeaderUnderLoadStallsProgramsForUnderTenSeconds() throws IOException {
        TestLan.Server leader = leader();
        try (AlternatingLoad traffic = new AlternatingLoad(mounts, "leader-killed")) {
            leader.kill();
            traffic.awaitTurns();
            System.out.println("The longest turn across a failover took "
                    + traffic.longestTurn().toMillis() + " ms.");
            assertThat(traffic.longestTurn()).isLessThan(Duration.ofSeconds(10));
        } finally {
            leader.restart();
        }
        leader.awaitOutput("Serving");
    }

    @Test
    @Order(4)
    void mountsSeeEachOthersWritesWhileTwoChunkServersAreDeadAndThosePickUpAgain() throws IOException {
        try (AlternatingLoad traffic = new AlternatingLoad(mounts, "two-killed")) {
            chunks.subList(3, 5).forEach(TestLan.Server::kill);
            traffic.awaitTurns();
        } finally {
            chunks.get(3).restart();
            chunks.get(4).restart();
        }
        awaitWhole();
    }

    @Test
    @Order(5)
    @Tag("long")
    void aPausedLeaderAndAPausedChunkServerLoseNothingAndServeNothingStale() throws IOException {
        List<TestLan.Server> paused = List.of(leader(), chunks.getLast());
        try (AlternatingLoad traffic = new AlternatingLoad(mounts, "paused")) {
            paused.forEach(server -> server.signal("STOP"));
            try {
                traffic.awaitTurns();
            } finally {
                paused.forEach(server -> server.signal("CONT"));
            }
            traffic.awaitTurns();
        }
        awaitWhole();
    }

    @Test
    @Order(6)
    void partitionsOneWayAndBothWaysLoseNothingAndServeNothingStale() throws IOException {
        assumeTrue(lan.hosts.areIsolated(), "Partitions need network namespaces.");
        int leader = leader().host;
        try (AlternatingLoad traffic = new AlternatingLoad(mounts, "partitioned")) {
            // The clients still reach the old leader, which hears the other members but is not heard by them.
            IntStream.rangeClosed(1, 3).filter(host -> host != leader).forEach(host -> lan.hosts.cut(leader, host));
            lan.hosts.unplug(6);
            try {
                traffic.awaitTurns();
            } finally {
                lan.hosts.heal();
            }
            traffic.awaitTurns();
        }
        awaitWhole();
    }

    @Test
    @Order(7)
    @Tag("long")
    void aWriteGoesRoundAServerThatAllButTheLeaderReach() throws IOException {
        assumeTrue(lan.hosts.areIsolated(), "Partitions need network namespaces.");
        Path file = Files.write(mounts.getFirst().resolve("round"), new byte[8 << 20]);
        JsonNode disks = new ObjectMapper()
                .readTree(
                        lan.curfs(CLIENT, "explain", "--json", file).succeeded().out())
                .at("/stripes/0/data_disks");
        JsonNode known = status().get("disks");
        Function<Integer, Integer> hostOfLane = lane -> Integer.valueOf(
                known.get(disks.get(lane).asInt() - 1).get("path").asText().replaceAll(".*disk", ""));
        int lane = IntStream.range(0, 4)
                .filter(each -> hostOfLane.apply(each) > 3)
                .findAny()
                .orElseThrow();
        lan.hosts.cut(hostOfLane.apply(lane), leader().host);
        try {
            Run.ok(
                    "timeout",
                    "-s",
                    "KILL",
                    "120",
                    "dd",
                    "if=/dev/urandom",
                    "of=" + file,
                    "bs=4k",
                    "count=1",
                    "seek=" + 16 * lane,
                    "conv=notrunc,fsync");
        } finally {
            lan.hosts.heal();
        }

        assertThat(mounts.getLast().resolve("round")).hasSameBinaryContentAs(file);
        assertThat(Files.readAllBytes(file)).isNotEqualTo(new byte[8 << 20]);
    }

    @Test
    @Order(8)
    void aPausedClientIsFencedAndThenSeesWhatTheOtherWrote() throws IOException {
        Path file = mounts.getLast().resolve("fenced");
        try (FileChannel open = FileChannel.open(file, StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
            open.write(ByteBuffer.wrap("synced before".getBytes(StandardCharsets.UTF_8)));
            open.force(false);
            clients.getLast().signal("STOP");
            try {
                Files.writeString(mounts.getFirst().resolve("fenced"), ", and appended", StandardOpenOption.APPEND);
            } finally {
                clients.getLast().signal("CONT");
            }
            assertThat(file).hasContent("synced before, and appended");
        }
    }
}
