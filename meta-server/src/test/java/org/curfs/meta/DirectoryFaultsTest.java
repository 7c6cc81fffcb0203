package org.curfs.meta;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.LanRequest;
import org.curfs.protocol.meta.LanStatus;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NamespaceRequest;
import org.curfs.protocol.meta.NewInode;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** What becomes of meta servers whose directories are torn, damaged, unwritable or put back, on real Ratis. */
@Timeout(value = 240, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class DirectoryFaultsTest {
    private static final Duration PATIENCE = Duration.ofSeconds(90);

    @TempDir
    Path root;

    private TestGroup group;
    private TestGroup.Server first;

    @BeforeEach
    void found() throws IOException {
        group = new TestGroup(root);
        first = group.servers.getFirst();
    }

    @AfterEach
    void stop() throws IOException {
        group.close();
    }

    @Test
    void theOnlyServerOutlivesATornWriteAndABadDigestButNotRot() throws Exception {
        Attributes kept = mkdir("kept").join();
        first.stop();
        overwrite(first.file("log_inprogress_\\d+"), "kept", 300, new byte[] {100, 8, 1, 16, 99, 7, 7, 7});
        Files.writeString(first.file(".*\\.md5"), "Z");
        first.start();
        assertThat(lookup("kept").join()).isEqualTo(kept);

        mkdir("rots").join();
        mkdir("last").join();
        first.stop();
        overwrite(first.file("log_inprogress_\\d+"), "rots", 0, new byte[] {'R'});
        byte[] damaged = Files.readAllBytes(first.file("log_inprogress_\\d+"));
        assertThatThrownBy(first::start).hasMessageContainingAll("is damaged at byte", "only copy; keep it");
        assertThat(first.file("log_inprogress_\\d+")).hasBinaryContent(damaged);
    }

    @Test
    void aLogThatFailsStopsItsMember() throws Exception {
        assertThat(String.valueOf(Thread.getDefaultUncaughtExceptionHandler())).doesNotContain("ratis");
        Path snapshots = first.file("sm");
        Files.move(snapshots, root.resolve("gone"));
        Files.createFile(snapshots);

        IntStream.range(0, 300).forEach(i -> mkdir("d" + i));

        await().atMost(PATIENCE).until(first::hasStopped);
    }

    @Test
    void aCopyDoesNotElectAMemberThatLagsAndThenCatchesUp() throws Exception {
        TestGroup.Server second = group.join();
        TestGroup.Server lagging = group.join();
        lagging.stop();
        Path copy = copyOf(second);
        Attributes kept = mkdir("kept").join();
        first.stop();
        putBack(second, copy);

        CompletableFuture<?> started = second.startSoon();
        lagging.start();
        await().atMost(PATIENCE).until(() -> second.waitingFor.contains("put back"));
        assertThat(second.waitingFor).contains("Start " + first.address);
        assertThat(started).isNotDone();

        first.start();
        started.join();
        first.stop();
        assertThat(lookup("kept").join()).isEqualTo(kept);
    }

    @Test
    @Tag("long")
    void anImageIsFoundOutByTheOthersAndTheNewerLogOutlivesAnOverruling() throws Exception {
        TestGroup.Server second = group.join();
        TestGroup.Server third = group.join();
        Path image = copyOf(second);
        // An image of the drive has the very inode that the server wrote.
        Files.delete(image.resolve("progress"));
        Files.createLink(image.resolve("progress"), second.directory.resolve("progress"));
        awaitNotesOf(third);
        third.stop();
        Attributes lost = mkdir("lost").join();
        awaitNotesOf(first);
        first.stop();
        putBack(second, image);

        CompletableFuture<?> waiting = second.startSoon();
        third.start();
        await().atMost(PATIENCE).until(() -> second.waitingFor.contains("remove the file"));
        second.stop();
        assertThatThrownBy(waiting::join).hasMessageContaining("was stopped");
        Files.delete(second.directory.resolve("put-back"));
        second.start();
        assertThat(Fault.of(lookup("lost").handle((_, failure) -> failure).join()))
                .isEqualTo(Fault.NOT_FOUND);

        first.start();
        await().atMost(PATIENCE).until(first::hasStopped);
        assertThat(Files.readString(first.file("log_inprogress_\\d+"), StandardCharsets.ISO_8859_1))
                .contains("lost");

        // These are the manual's steps for returning to the newer log.
        for (TestGroup.Server server : group.servers) {
            server.stop();
        }
        for (TestGroup.Server other : List.of(second, third)) {
            Files.move(other.directory.resolve("raft"), other.directory.resolve("raft.old"));
            Files.move(other.directory.resolve("progress"), other.directory.resolve("progress.old"));
            Files.move(copyOf(first).resolve("raft"), other.directory.resolve("raft"));
        }
        startAll();
        assertThat(lookup("lost").join()).isEqualTo(lost);
    }

    @Test
    void aDamagedMemberFetchesACopyAndAllMayMoveAtOnce() throws Exception {
        TestGroup.Server second = group.join();
        TestGroup.Server third = group.join();
        Attributes kept = mkdir("kept").join();
        second.stop();
        Files.write(second.file("snapshot\\.\\d+_\\d+"), new byte[3]);
        second.start();
        assertThat(second.file("damaged-.*")).isNotEmptyDirectory();
        third.stop();
        // This takes the second's acknowledgement.
        Attributes later = mkdir("later").join();

        for (TestGroup.Server server : group.servers) {
            server.stop();
            putBack(server, copyOf(server));
        }
        startAll();
        assertThat(List.of(lookup("kept").join(), lookup("later").join())).containsExactly(kept, later);
    }

    @Test
    @Tag("long")
    void aLeaderThatCannotWriteGivesUpTheLeadAndIsTakenBack() throws Exception {
        group.join();
        group.join();
        Path obstacle = Files.createDirectories(root.resolve("obstacle/in the way"));
        await().ignoreExceptions()
                .until(() -> Files.move(obstacle.getParent(), first.directory.resolve("progress.new")) != null);
        mkdir("kept").join();

        await().atMost(PATIENCE)
                .pollInterval(Duration.ofSeconds(1))
                .untilAsserted(() -> assertThat(statusOf(first))
                        .extracting("leading", "online", "slow")
                        .containsExactly(false, false, true));
        Files.move(first.directory.resolve("progress.new"), root.resolve("away"));
        await().atMost(PATIENCE).until(() -> statusOf(first).online());
    }

    private void startAll() {
        Futures.all(group.servers.stream().map(TestGroup.Server::startSoon).toList())
                .join();
    }

    private LanStatus.MemberStatus statusOf(TestGroup.Server server) {
        return group.ask(new LanRequest.GetLanStatus()).members().stream()
                .filter(member -> member.address().equals(server.address))
                .findAny()
                .orElseThrow();
    }

    /** Makes changes until a server has noted its progress a few times, and so has heard of the others'. */
    private void awaitNotesOf(TestGroup.Server server) throws IOException {
        Path note = server.directory.resolve("progress");
        for (int i = 0; i < 4; i++) {
            byte[] before = Files.readAllBytes(note);
            mkdir("filler" + System.nanoTime()).join();
            await().atMost(PATIENCE)
                    .untilAsserted(() -> assertThat(Files.readAllBytes(note)).isNotEqualTo(before));
        }
    }

    private CompletableFuture<Attributes> mkdir(String name) {
        return group.send(new NamespaceRequest.Create(
                InodeId.ROOT, Name.of(name), new NewInode(Attributes.DIRECTORY | 0755, 0, 0, 0, 0, null)));
    }

    private CompletableFuture<Attributes> lookup(String name) {
        return group.send(new NamespaceRequest.Lookup(InodeId.ROOT, Name.of(name)));
    }

    /** The server may be running, so a draft may vanish meanwhile. */
    private Path copyOf(TestGroup.Server server) throws Exception {
        Path copy = Files.createTempDirectory(root, "copy");
        new ProcessBuilder("cp", "-aT", server.directory.toString(), copy.toString())
                .start()
                .waitFor();
        assertThat(copy.resolve("progress")).exists();
        return copy;
    }

    private void putBack(TestGroup.Server server, Path copy) throws IOException {
        server.stop();
        Files.move(server.directory, Files.createTempDirectory(root, "newer").resolve("meta"));
        Files.move(copy, server.directory);
    }

    private static void overwrite(Path file, String near, int distance, byte[] bytes) throws IOException {
        int at = Files.readString(file, StandardCharsets.ISO_8859_1).indexOf(near);
        assertThat(at).isPositive();
        try (RandomAccessFile open = new RandomAccessFile(file.toFile(), "rw")) {
            open.seek(at + distance);
            open.write(bytes);
        }
    }
}
