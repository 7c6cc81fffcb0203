package org.curfs.system.lan;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.net.Socket;
import java.net.SocketException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Instant;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import javax.net.ssl.KeyManager;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLException;
import javax.net.ssl.TrustManager;
import org.curfs.cli.fixture.Run;
import org.curfs.protocol.trust.Authority;
import org.curfs.protocol.trust.KeyDirectory;
import org.curfs.protocol.trust.Role;
import org.curfs.protocol.trust.Trust;
import org.curfs.system.fixture.Hosts;
import org.curfs.system.fixture.TestLan;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;

/** A pool that was made on one machine and is now served to a LAN, and who gets into it. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class LanAccessIT {
    private final byte[] bytes = new byte[300_000];
    private TestLan lan;
    private TestLan.Server server;
    private String pool;
    private Path token;

    @BeforeAll
    void moveAPoolToTheLan() throws IOException {
        lan = new TestLan(Hosts.onLoopback());
        lan.local.curfs("up", lan.local.directory()).succeeded();
        new Random(1).nextBytes(bytes);
        Files.write(lan.local.file("old"), bytes);
        // Killed just after a close, so that the move has to recover the file first.
        lan.local.kill();
        server = lan.start(
                        "meta",
                        1,
                        "meta-server",
                        "--dir",
                        lan.path("meta"),
                        "--listen",
                        lan.metaAddress(1),
                        lan.local.disks())
                .awaitOutput("Serving 6 disks");
        pool = "curfs://" + lan.metaAddress(1);
        token = lan.token("token", lan.path("meta"));
        lan.curfs(2, "mount", "--token-file", token, pool, lan.local.mountPoint())
                .succeeded();
    }

    @AfterEach
    void theMountIsStillServed() throws IOException {
        Files.copy(lan.local.file("old"), lan.local.file("copy"), StandardCopyOption.REPLACE_EXISTING);
        assertThat(lan.local.file("copy")).hasBinaryContent(bytes);
    }

    @AfterAll
    void stop() {
        lan.close();
    }

    private void assertRefused(Run run, String words) {
        assertThat(run.exitCode()).as(run.err()).isNotZero();
        assertThat(run.err().lines()).singleElement().asString().contains(words);
    }

    private static void assertDropped(Socket socket, byte[] sent) throws IOException {
        try (socket) {
            socket.setSoTimeout(10_000);
            socket.getOutputStream().write(sent);
            socket.getInputStream().readAllBytes();
        } catch (SocketException | SSLException reset) {
            assertThat(socket.isClosed()).isTrue();
        }
    }

    @Test
    void itsDisksNoLongerMountOnOneMachineAndItsServerComesBack() throws IOException {
        server.signal("TERM");
        assertThat(server.awaitExit()).isZero();
        Run refused = lan.local.curfs("mount", lan.local.disks(), Files.createDirectory(lan.path("other")));
        server.restart();

        assertRefused(refused, "belongs to a pool on a LAN");
        server.awaitOutput("Serving 6 disks");
    }

    @Test
    void itSpreadsToADiskOnAnotherHostWhichCanBeDrainedAndRevoked() throws IOException {
        Path own = lan.token("own-token", lan.path("meta"));
        lan.start(
                        "chunk",
                        3,
                        "chunk-server",
                        "--join",
                        pool,
                        "--token-file",
                        own,
                        "--listen",
                        lan.hosts.address(3) + ":7441",
                        lan.path("disk7"))
                .awaitOutput("Serving 1 disk");
        await().atMost(TestLan.PATIENCE)
                .untilAsserted(() -> assertThat(lan.status(3, pool).toString()).contains("disk7", "\"health\":\"ok\""));
        await().atMost(TestLan.PATIENCE)
                .untilAsserted(() -> assertThat(Run.ok("find", lan.path("disk7/chunks"), "-type", "f"))
                        .as("the chunks that have spread to the new host")
                        .isNotEmpty());
        lan.curfs(2, "scrub", pool).succeeded();
        lan.curfs(2, "disk", "drain", pool, "7").succeeded();
        assertThat(lan.status(2, pool).get("disks")).hasSize(6);
        String id;
        try (Stream<Path> keys = Files.list(lan.path("keys3"))) {
            id = new KeyDirectory(keys.findAny().orElseThrow()).load().self().id();
        }

        assertRefused(lan.curfs(3, "machine", "revoke", pool, id), "is this machine");
        lan.curfs(2, "machine", "revoke", pool, id.substring(0, 8)).succeeded();
        assertThat(lan.curfs(2, "machine", "list", lan.local.mountPoint())
                        .succeeded()
                        .out())
                .contains(id + "  revoked");
        assertRefused(lan.curfs(3, "stats", pool), "revoked");
        assertRefused(lan.curfs(4, "stats", "--token-file", own, pool), "token is void");
    }

    @Test
    void theFirstOfThePeersMakesNoSecondPoolBesideIt() {
        String peers = lan.metaAddress(6) + "," + lan.metaAddress(1);
        Run run =
                lan.curfs(6, "meta-server", "--dir", lan.path("new"), "--listen", lan.metaAddress(6), "--peers", peers);

        assertRefused(run, lan.metaAddress(1) + " runs one already");
        assertThat(lan.path("new/keys")).isEmptyDirectory();
    }

    @Test
    void aMissingExpiredOrForeignTokenIsRefusedAndNeverLogged() throws IOException {
        Authority authority = new KeyDirectory(lan.path("meta/keys")).authority();
        Path expired = Files.writeString(
                lan.path("expired"),
                authority.newToken(Role.MACHINE, Instant.now().minusSeconds(1)).reveal());
        KeyDirectory stranger = new KeyDirectory(lan.path("stranger"));
        stranger.found("stranger", Instant.now());
        Path foreign = Files.writeString(
                lan.path("foreign"),
                stranger.authority()
                        .newToken(Role.MACHINE, Instant.now().plusSeconds(600))
                        .reveal());

        assertRefused(lan.curfs(5, "status", pool), "has not joined");
        assertRefused(lan.curfs(2, "status", "--token-file", expired, pool), "has expired");
        assertRefused(
                lan.curfs(
                        5,
                        "chunk-server",
                        "--join",
                        pool,
                        "--token-file",
                        foreign,
                        "--listen",
                        lan.hosts.address(5) + ":7441",
                        lan.path("never")),
                "another pool");
        assertThat(lan.path("never")).doesNotExist();
        assertThat(server.awaitOutput("The token has expired").output()).doesNotContain("curfs1_");
    }

    @Test
    void plainTextAnotherPoolsCertificateAndAnOversizedFrameAreDroppedAndLogged() throws Exception {
        Trust own = new KeyDirectory(lan.path("meta/keys")).load();
        Trust other = new KeyDirectory(lan.path("other-pool")).found("other", Instant.now());
        byte[] text = "GET / HTTP/1.0\r\n\r\n".getBytes(StandardCharsets.US_ASCII);

        for (int port : List.of(TestLan.META_PORT, TestLan.META_PORT + 1000)) {
            assertDropped(new Socket(lan.hosts.address(1), port), text);
            assertDropped(tls(other, own, port), new byte[1]);
        }
        assertDropped(
                tls(own, own, TestLan.META_PORT),
                ByteBuffer.allocate(4).putInt(Integer.MAX_VALUE).array());
        server.awaitOutput("plain text").awaitOutput("from another pool").awaitOutput("over the limit");
    }

    private Socket tls(Trust shown, Trust judge, int port) throws Exception {
        SSLContext context = SSLContext.getInstance("TLS");
        context.init(new KeyManager[] {shown.keyManager()}, new TrustManager[] {judge.trustManager(Role.META)}, null);
        return context.getSocketFactory().createSocket(lan.hosts.address(1), port);
    }
}
