package org.curfs.meta;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.LanRequest;
import org.curfs.protocol.meta.LanStatus;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NamespaceRequest;
import org.curfs.protocol.meta.NewInode;
import org.curfs.protocol.meta.PoolRequest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(value = 150, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class ReplicationTest {
    private static final Duration PATIENCE = Duration.ofSeconds(90);

    private static NamespaceRequest.Create mkdir(String name) {
        return new NamespaceRequest.Create(
                InodeId.ROOT, Name.of(name), new NewInode(Attributes.DIRECTORY | 0755, 0, 0, 0, 0, null));
    }

    private static void makeMany(TestGroup group, String prefix) {
        Futures.all(IntStream.range(0, 300)
                        .mapToObj(i -> group.send(mkdir(prefix + i)))
                        .toList())
                .join();
    }

    private static int directories(TestGroup group) {
        return group.ask(new NamespaceRequest.GetAttributes(InodeId.ROOT)).links() - 2;
    }

    private static StripeId plan(TestGroup group, SessionId session, List<DiskId> disks) {
        disks.forEach(disk -> group.ask(new PoolRequest.Heartbeat(disk, 1L << 40, 1L << 40, "drive" + disk)));
        return group.ask(new FileRequest.PlanStripe(session, InodeId.ROOT)).id();
    }

    @Test
    void theStateOutlivesSnapshotsADeposedLeaderARestartAndItsFounder(@TempDir Path root) throws Exception {
        try (TestGroup group = new TestGroup(root)) {
            TestGroup.Server founder = group.servers.getFirst();
            List<DiskId> disks =
                    List.of(group.ask(new LanRequest.NumberDisk()), group.ask(new LanRequest.NumberDisk()));
            disks.forEach(disk -> group.ask(new LanRequest.AnnounceDisk(disk, "/disk" + disk, founder.address)));
            SessionId session = group.ask(new PoolRequest.OpenSession()).id();
            StripeId first = plan(group, session, disks);
            makeMany(group, "a");
            await().atMost(PATIENCE).ignoreExceptions().until(() -> founder.snapshotIndex() > 1);

            TestGroup.Server second = group.join();
            assertThat(second.snapshotIndex()).isGreaterThan(1);
            second.stop();
            // The leader applies this, but cannot commit it; and it must not show it meanwhile.
            CompletableFuture<Attributes> made = group.send(mkdir("doubtful"));
            CompletableFuture<Attributes> seen =
                    group.send(new NamespaceRequest.Lookup(InodeId.ROOT, Name.of("doubtful")));
            await().during(Duration.ofSeconds(5)).atMost(PATIENCE).until(() -> !made.isDone() && !seen.isDone());
            second.start();
            assertThat(seen.join()).isEqualTo(made.join());
            assertThat(directories(group)).isEqualTo(301);

            long before = second.snapshotIndex();
            makeMany(group, "b");
            await().atMost(PATIENCE).ignoreExceptions().until(() -> second.snapshotIndex() > before);
            group.ask(new LanRequest.RemoveMember(founder.address));
            await().atMost(PATIENCE).until(founder::hasStopped);
            founder.stop();
            assertThat(group.ask(new LanRequest.GetLanStatus()).members())
                    .extracting(LanStatus.MemberStatus::address)
                    .containsExactly(second.address);
            second.stop();
            second.start();

            assertThat(directories(group)).isEqualTo(601);
            assertThat(plan(group, session, disks)).isGreaterThan(first);
            assertThatThrownBy(() -> group.ask(new LanRequest.RemoveMember(second.address)))
                    .hasMessageContaining("without a majority");
        }
    }
}
