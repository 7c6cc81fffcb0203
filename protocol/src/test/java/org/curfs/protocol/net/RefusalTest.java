package org.curfs.protocol.net;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import java.io.IOException;
import java.io.OutputStream;
import java.net.Socket;
import java.net.SocketException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.net.ssl.KeyManager;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLSocket;
import javax.net.ssl.TrustManager;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.PoolRequest;
import org.curfs.protocol.trust.Machine;
import org.curfs.protocol.trust.Role;
import org.curfs.protocol.trust.Token;
import org.curfs.protocol.trust.Trust;
import org.curfs.protocol.trust.TrustRequest;
import org.curfs.protocol.trust.Upkeep;
import org.curfs.protocol.wire.Codec;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RefusalTest {
    private final List<Machine> callers = new CopyOnWriteArrayList<>();
    private Lan lan;
    private Lan.Node server;
    private Lan.Node bystander;

    @BeforeEach
    void start(@TempDir Path root) throws IOException {
        lan = new Lan(root);
        server = lan.server().lead(_ -> Futures.done()).serve(Lan.DISK, in -> {
            callers.add(in.from());
            return Futures.done();
        });
        bystander = lan.client(server.address);
        Lan.get(bystander.put());
    }

    @AfterEach
    void othersAreStillServed() throws Exception {
        try {
            assertThat(Lan.get(bystander.put())).isEqualTo(Done.DONE);
        } finally {
            lan.close();
        }
    }

    private void assertLogged(String reason) {
        await().until(() -> !lan.warnings.isEmpty());
        assertThat(lan.warnings)
                .singleElement()
                .asString()
                .contains("127.0.0.1", reason)
                .doesNotContain("\n");
    }

    private Socket plain() throws IOException {
        Socket socket = lan.own(new Socket(server.address.host(), server.address.port()));
        socket.setSoTimeout(20_000);
        return socket;
    }

    private SSLSocket tls(Trust own) throws Exception {
        SSLContext context = SSLContext.getInstance("TLS");
        KeyManager[] keys = own == null ? null : new KeyManager[] {own.keyManager()};
        context.init(keys, new TrustManager[] {lan.founder.trustManager(Role.META)}, null);
        return (SSLSocket) context.getSocketFactory().createSocket(plain(), "127.0.0.1", server.address.port(), true);
    }

    private static byte[] bytes(ByteBuf frame) {
        byte[] bytes = ByteBufUtil.getBytes(frame);
        frame.release();
        return bytes;
    }

    private static byte[] hello(int version) {
        return bytes(Frame.encode(Frame.Kind.HELLO, version, Codec.of(UUID.class), new UUID(1, 2)));
    }

    private static byte[] call(Envelope envelope) {
        return bytes(Frame.encode(Frame.Kind.CALL, 1, Envelope.CODEC, envelope));
    }

    private static byte[] put() {
        return call(new Envelope.ToDisk(Lan.DISK, Lan.put(0, new byte[8])));
    }

    /** Returns once the server has closed the connection, which is long before it would for silence. */
    private static void sendUntilClosed(Socket socket, byte[]... parts) throws IOException {
        try {
            for (byte[] part : parts) {
                socket.getOutputStream().write(part);
            }
            socket.getInputStream().readAllBytes();
        } catch (SocketException | SSLException _) {
            // A reset or an alert is a close too.
        }
    }

    @Test
    void aMachineThatJoinsIsKnownToHandlers() throws Exception {
        Trust joined = lan.join(server.address, lan.token(), "laptop");
        Lan.get(lan.new Node(joined, Lan.PATIENT, List.of()).put());
        assertThat(callers.getLast()).isEqualTo(joined.self()).isIn(lan.roster.admitted);
        assertThat(joined.self().name()).isEqualTo("laptop");
        assertThat(lan.warnings).isEmpty();
    }

    @Test
    void anExpiredTokenIsRefused() {
        Token token = lan.authority.newToken(Role.MACHINE, Instant.now().minusSeconds(1));
        assertThatThrownBy(() -> lan.join(server.address, token, "late")).hasMessageContaining("token has expired");
        assertLogged("token has expired");
        assertThat(lan.keys("late").hasJoined()).isFalse();
    }

    @Test
    void aWrongTokenIsRefused() {
        Lan.Node applicant = lan.new Node(Trust.applicant(lan.token(), "x"), Lan.PATIENT, List.of(server.address));
        TrustRequest.Join join = new TrustRequest.Join(new byte[85], Role.MACHINE);
        assertThat(Lan.failure(applicant.environment.onLoop(() -> applicant.network.call(join)))
                        .fault())
                .isEqualTo(Fault.ACCESS_DENIED);
        assertLogged("not one of this pool's");
    }

    @Test
    void anotherPoolsTokenIsNeverShown() throws Exception {
        lan.keys("other").found("other", Instant.now());
        Token token = lan.keys("other")
                .authority()
                .newToken(Role.MACHINE, Instant.now().plusSeconds(60));
        assertThatThrownBy(() -> lan.join(server.address, token, "lost")).hasMessageContaining("from another pool");
        assertLogged("another pool");
    }

    @Test
    void anotherPoolsCertificateIsRefused() throws Exception {
        sendUntilClosed(tls(lan.keys("other").found("other", Instant.now())), hello(Codec.VERSION), put());
        assertLogged("its certificate is from another pool");
        assertThat(callers).hasSize(1);
    }

    @Test
    void aClientWithoutACertificateIsRefused() throws Exception {
        sendUntilClosed(tls(null), hello(Codec.VERSION), put());
        assertLogged("it has no certificate");
        assertThat(callers).hasSize(1);
    }

    @Test
    void olderTlsIsRefused() throws Exception {
        SSLSocket socket = tls(lan.founder);
        socket.setEnabledProtocols(new String[] {"TLSv1.2"});
        sendUntilClosed(socket, hello(Codec.VERSION));
        assertLogged("does not speak TLS 1.3");
    }

    @Test
    void anApplicantReachesNoDisk() throws Exception {
        sendUntilClosed(tls(Trust.applicant(lan.token(), "x")), hello(Codec.VERSION), put());
        assertLogged("has not joined");
        assertThat(callers).hasSize(1);
    }

    @Test
    void aJoinedMachineIsNotTakenForAMetaServer() throws Exception {
        Trust joined = lan.join(server.address, lan.token(), "laptop");
        Lan.Node other = lan.new Node(joined, Lan.PATIENT, List.of()).listen(Lan.ANY_PORT);
        assertThatThrownBy(() -> lan.join(other.address, lan.token(), "new")).hasMessageContaining("not a meta server");
    }

    @Test
    void plainTextIsRefusedAndLoggedOnceWithoutItsBytes() throws Exception {
        for (int i = 0; i < 3; i++) {
            sendUntilClosed(plain(), "GET / HTTP/1.1\r\n\r\n".getBytes(StandardCharsets.US_ASCII));
        }
        assertLogged("plain text");
        assertThat(lan.warnings).containsExactly("Refused a connection from 127.0.0.1: it speaks plain text, not TLS.");
    }

    @Test
    void anotherWireVersionIsRefused() throws Exception {
        sendUntilClosed(tls(lan.founder), hello(Codec.VERSION + 1));
        assertLogged("wire version " + (Codec.VERSION + 1));
    }

    @Test
    void anOversizedFrameIsRefusedByItsLengthAlone() throws Exception {
        sendUntilClosed(
                tls(lan.founder),
                hello(Codec.VERSION),
                ByteBuffer.allocate(4).putInt(Codec.MAX_BYTES + 1).array());
        assertLogged("over the limit");
    }

    @Test
    void anApplicantMaySendOnlySmallFrames() throws Exception {
        byte[] length = ByteBuffer.allocate(4).putInt(5000).array();
        sendUntilClosed(tls(Trust.applicant(lan.token(), "x")), hello(Codec.VERSION), length);
        assertLogged("over the limit of 4096");
    }

    @Test
    void aFrameWithAFlippedBitIsRefused() throws Exception {
        byte[] frame = put();
        frame[frame.length - 1] ^= 1;
        sendUntilClosed(tls(lan.founder), hello(Codec.VERSION), frame);
        assertLogged("checksum");
        assertThat(callers).hasSize(1);
    }

    @Test
    void aFrameThatHoldsNoRequestIsRefused() throws Exception {
        byte[] frame = bytes(Frame.encode(Frame.Kind.CALL, 1, Codec.of(Boolean.class), true));
        sendUntilClosed(tls(lan.founder), hello(Codec.VERSION), frame);
        assertLogged("malformed frame");
    }

    @Test
    void aRequestOfALaterReleaseIsRefusedAloneAndTheConnectionGoesOn() throws Exception {
        OutputStream out = tls(lan.founder).getOutputStream();
        out.write(hello(Codec.VERSION));
        out.write(bytes(Frame.encode(Frame.Kind.CALL, 1, Codec.of(Integer.class), 7)));
        out.write(put());
        await().until(() -> callers.size() == 2);
        assertLogged("unknown kind");
    }

    @Test
    void aClientThatIgnoresItsWindowIsDropped() throws Exception {
        DiskId slow = new DiskId(2);
        server.serve(slow, _ -> new CompletableFuture<>());
        byte[] fetch = call(new Envelope.ToDisk(slow, new ChunkRequest.Fetch(new StripeId(1), 0, 1920, List.of())));
        sendUntilClosed(tls(lan.founder), hello(Codec.VERSION), fetch, fetch, fetch);
        assertLogged("more requests than it may");
    }

    @Test
    void aSendersNewConnectionEndsItsOldOne() throws Exception {
        Socket old = tls(lan.founder);
        old.getOutputStream().write(hello(Codec.VERSION));
        old.getOutputStream().write(put());
        await().until(() -> callers.size() == 2);
        tls(lan.founder).getOutputStream().write(hello(Codec.VERSION));
        sendUntilClosed(old);
        assertThat(lan.warnings).isEmpty();
    }

    @Test
    void idleConnectionsMakeWayForANewClient() throws Exception {
        for (int i = 0; i <= Services.MAX_STRANGERS; i++) {
            plain();
        }
        assertLogged("too many connections");
        assertThat(Lan.get(lan.client().put())).isEqualTo(Done.DONE);
    }

    @Test
    void aRevokedMachineLosesItsConnectionsEverywhereAndGetsNoNewOne() throws Exception {
        Trust holder = lan.join(server.address, lan.token(), "holder");
        Trust stolen = lan.join(server.address, lan.token(), "stolen");
        DiskId disk = new DiskId(2);
        AtomicBoolean arrived = new AtomicBoolean();
        Lan.Node chunks = lan.new Node(holder, Lan.PATIENT, List.of(server.address)).listen(Lan.ANY_PORT);
        chunks.serve(disk, _ -> {
            arrived.set(true);
            return new CompletableFuture<>();
        });
        Lan.Node client = lan.new Node(stolen, Lan.PATIENT, List.of(server.address));
        CompletableFuture<Done> live = client.call(disk, Lan.put(0, new byte[1]));
        await().untilTrue(arrived);

        lan.roster.revoked.add(stolen.self());
        lan.own(new Upkeep(chunks.environment, chunks.network, holder, lan.keys("holder"), Runnable::run))
                .start();
        assertThat(Lan.failure(live).fault()).isEqualTo(Fault.UNAVAILABLE);
        assertLogged("has been revoked");
        lan.founder.revoke(List.of(stolen.self().id()));
        PoolException refusal = Lan.failure(client.call(new PoolRequest.Sync()));
        assertThat(refusal.fault()).isEqualTo(Fault.ACCESS_DENIED);
        assertThat(refusal).hasMessageContaining("revoked");
    }
}
