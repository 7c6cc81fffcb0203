package org.curfs.protocol.trust;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import java.util.zip.CRC32C;
import org.curfs.protocol.loop.SimulatedWorld;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TrustTest {
    private final SimulatedWorld world = new SimulatedWorld(1);
    private final Instant now = Instant.EPOCH.plusNanos(world.wallNanos());
    private final ListRoster roster = new ListRoster();

    @TempDir
    Path root;

    private KeyDirectory keys(String name) {
        return new KeyDirectory(root.resolve(name));
    }

    private static Peer peer(Trust trust) {
        return new Peer(trust.self(), List.of(trust.keyManager().getCertificateChain("machine")));
    }

    private Registrar registrar(String name) throws IOException {
        return new Registrar(keys(name).authority(), keys(name).load(), roster, world);
    }

    private Trust join(String via, Token token, String name, Role role) throws IOException {
        Trust applicant = Trust.applicant(token, name);
        return keys(name).accept(applicant, (Grant)
                world.await(registrar(via).handle(peer(applicant), token.toJoinAs(role))));
    }

    private Token token(Role role) throws IOException {
        return keys("a").authority().newToken(role, now.plusSeconds(60));
    }

    private Upkeep upkeep(String name, Trust trust, Registrar registrar) {
        TrustRequest.Sender pool = new TrustRequest.Sender() {
            @Override
            @SuppressWarnings("unchecked")
            public <R> CompletableFuture<R> call(TrustRequest<R> request) {
                return (CompletableFuture<R>) registrar.handle(peer(trust), request);
            }
        };
        return new Upkeep(world.environment(), pool, trust, keys(name), world.newWorker());
    }

    @Test
    void aFurtherMetaServerGetsTheAuthorityAndAdmitsOthers() throws Exception {
        Trust first = keys("a").found("a", now);
        join("a", token(Role.META), "b", Role.META);
        Trust client = join("b", token(Role.MACHINE), "c", Role.MACHINE);

        assertThat(first.identify(peer(client).chain(), Role.MACHINE).machine()).isEqualTo(client.self());
        assertThat(roster.admitted).extracting(Machine::name).containsExactly("b", "c");
        assertThatThrownBy(() -> keys("c").authority()).hasMessageContaining("does not hold a pool's authority");
        assertThatThrownBy(() -> first.identify(peer(client).chain(), Role.META))
                .hasMessage("it is not a meta server");
        assertThatThrownBy(() -> join("a", token(Role.MACHINE), "d", Role.META)).hasMessageContaining("--meta");
    }

    @Test
    void aTokenWithAChangedClaimIsRefused() throws Exception {
        keys("a").found("a", now);
        byte[] bytes = token(Role.MACHINE).toJoinAs(Role.META).token();
        bytes[48] = 1;
        CRC32C crc = new CRC32C();
        crc.update(bytes, 0, 81);
        Token changed = Token.of(
                        ByteBuffer.wrap(bytes).putInt(81, (int) crc.getValue()).array())
                .orElseThrow();
        assertThatThrownBy(() -> join("a", changed, "b", Role.META)).hasMessageContaining("not one of this pool's");
    }

    @Test
    void aTokenSurvivesAFileButNotATypo() throws Exception {
        keys("a").found("a", now);
        String text = token(Role.MACHINE).reveal();
        Token read = Token.read(Files.writeString(root.resolve("token"), text + "\n"));
        assertThat(read.reveal()).isEqualTo(text);
        assertThat(read.toString()).matches("token [0-9a-f]{16}");
        assertThat(Token.parse(text.substring(0, text.length() - 2))).isEmpty();
        assertThat(Token.parse(text.substring(0, 20) + (text.charAt(20) == 'A' ? 'B' : 'A') + text.substring(21)))
                .isEmpty();
    }

    @Test
    void aTokenIsReadHoweverAnEditorSavedIt() throws Exception {
        keys("a").found("a", now);
        String token = token(Role.MACHINE).reveal();
        String wrapped = token.substring(0, 80) + "\r\n" + token.substring(80) + "\r\n";
        for (String charset : List.of("UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE")) {
            for (String text : List.of(token, "\uFEFF" + token + "\r\n", "\uFEFF" + wrapped, "\u00a0" + token)) {
                Path file = Files.write(root.resolve("token"), text.getBytes(charset));
                assertThat(Token.read(file).reveal()).as(charset).isEqualTo(token);
            }
        }
    }

    @Test
    void aMetaServerLetsItselfInAfterYearsAwayUnlessItWasRevoked() throws Exception {
        Trust away = keys("a").found("a", now.minus(Duration.ofDays(1000)));
        Credentials fresh = keys("a").authority().founder("b", now);
        Trust other = new Trust(away.pool(), fresh);
        assertThatThrownBy(() -> other.identify(peer(away).chain(), Role.META)).hasMessageContaining("expired");

        keys("a").authority().prolong(away);

        assertThat(other.identify(peer(away).chain(), Role.META).machine()).isEqualTo(away.self());
        assertThat(away.identify(fresh.chain(), Role.META).machine()).isEqualTo(other.self());
        other.revoke(List.of(away.self().id()));
        assertThatThrownBy(() -> other.identify(peer(away).chain(), Role.META)).hasMessageContaining("revoked");
    }

    @Test
    void releasesRefuseEachOtherOnTheRaftPort() throws Exception {
        Trust trust = keys("a").found("a", now);
        VersionedTls second = new VersionedTls(trust, 2);
        X509Certificate[] ofFirst = trust.keyManager().getCertificateChain("machine");
        X509Certificate[] ofSecond = second.keyManager().getCertificateChain("machine");
        X509Certificate[] ofThird = new VersionedTls(trust, 3).keyManager().getCertificateChain("machine");

        second.trustManager().checkClientTrusted(ofSecond, "EC");
        for (X509Certificate[] other : List.of(ofFirst, ofThird)) {
            assertThatThrownBy(() -> second.trustManager().checkServerTrusted(other, "EC"))
                    .hasMessageContaining("another release");
        }
        // This is the check that the first release makes there.
        assertThatThrownBy(() -> trust.trustManager(Role.META).checkClientTrusted(ofSecond, "EC"))
                .isInstanceOf(UntrustedException.class);
    }

    @Test
    void aCertificateThatOnlyNamesThePoolIsRefused() throws Exception {
        Trust pool = keys("a").found("a", now);
        Trust other = keys("b").found("b", now);
        List<X509Certificate> chain =
                List.of(peer(other).chain().getFirst(), peer(pool).chain().getLast());
        assertThatThrownBy(() -> pool.identify(chain, Role.MACHINE)).hasMessageContaining("not signed by this pool");
    }

    @Test
    void keysAreForTheirOwnerOnly() throws Exception {
        keys("a").found("a", now);
        try (Stream<Path> files = Files.list(root.resolve("a"))) {
            assertThat(files)
                    .hasSize(2)
                    .allSatisfy(file -> assertThat(Files.getPosixFilePermissions(file))
                            .isEqualTo(PosixFilePermissions.fromString("rw-------")));
        }
        Files.writeString(root.resolve("a/authority.pem"), "-----BEGIN PRIVATE KEY-----\n!\n");
        assertThatThrownBy(() -> keys("a").authority()).hasMessageContaining("is damaged");
        Files.setPosixFilePermissions(root.resolve("a/machine.pem"), PosixFilePermissions.fromString("rw-r--r--"));
        assertThatThrownBy(() -> keys("a").load()).hasMessageContaining("chmod 600");
    }

    @Test
    void aClockThatIsYearsOffExpiresNobody() throws Exception {
        for (int years : new int[] {-20, 20}) {
            String name = "pool" + years;
            Trust founder = keys(name).found("a", now.plus(Duration.ofDays(365L * years)));
            Token token = keys(name).authority().newToken(Role.MACHINE, now.plusSeconds(60));
            Trust joined = join(name, token, "machine" + years, Role.MACHINE);
            assertThat(joined.identify(peer(founder).chain(), Role.META).machine())
                    .isEqualTo(founder.self());
            assertThat(founder.identify(peer(joined).chain(), Role.MACHINE).machine())
                    .isEqualTo(joined.self());
        }
    }

    @Test
    void aMachineThatStaysAwayForAYearOfThePoolsTimeExpires() throws Exception {
        Trust leader = keys("a").found("a", now.minus(Duration.ofDays(1000)));
        Peer away = peer(join("a", token(Role.MACHINE), "b", Role.MACHINE));
        Upkeep upkeep = upkeep("a", leader, new Registrar(keys("a").authority(), leader, roster, world));
        for (int week = 0; week < 53; week++) {
            world.await(upkeep.renew());
        }
        assertThat(leader.identify(away.chain(), Role.MACHINE)).isEqualTo(away);
        world.await(upkeep.renew());
        assertThatThrownBy(() -> leader.identify(away.chain(), Role.MACHINE)).hasMessageContaining("has expired");
    }

    @Test
    void upkeepRenewsDailyAndRemembersRevocations() throws Exception {
        keys("a").found("a", now);
        Token token = token(Role.MACHINE);
        Trust kept = join("a", token, "b", Role.MACHINE);
        Machine gone = join("a", token, "c", Role.MACHINE).self();
        upkeep("b", kept, registrar("a")).start();
        roster.revoked.add(gone);
        assertThatThrownBy(() -> join("a", token, "d", Role.MACHINE)).hasMessageContaining("void");
        for (int minutes = 0; minutes < 25 * 60; minutes += 5) {
            world.runFor(Duration.ofMinutes(5));
        }
        Trust restarted = keys("b").load();
        assertThat(restarted.self()).isEqualTo(kept.self());
        assertThat(Duration.between(now, restarted.poolTime()).toHours()).isBetween(23L, 24L);
        assertThat(restarted.isRevoked(gone)).isTrue();
    }
}
