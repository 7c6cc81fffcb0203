package org.curfs.meta;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import org.curfs.disk.FakeDisk;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.meta.Limits;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NamespaceRequest.Create;
import org.curfs.protocol.meta.NamespaceRequest.GetAttributes;
import org.curfs.protocol.meta.NamespaceRequest.GetXattr;
import org.curfs.protocol.meta.NamespaceRequest.Remove;
import org.curfs.protocol.meta.NamespaceRequest.SetXattr;
import org.curfs.protocol.meta.NamespaceRequest.XattrMode;
import org.curfs.protocol.meta.PoolRequest;
import org.curfs.protocol.meta.PoolRequest.DiskFailed;
import org.curfs.protocol.meta.PoolRequest.GetStatus;
import org.curfs.protocol.meta.PoolRequest.Heartbeat;
import org.curfs.protocol.meta.PoolRequest.OpenSession;
import org.curfs.protocol.meta.PoolRequest.Sync;
import org.curfs.protocol.meta.PoolStatus.Health;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The mirrored log, as mounts see it. */
class MountTest {
    private final TestMetaServer pool = new TestMetaServer(1, new Code(4, 2), 6);

    @Test
    void staleDisksNeverWinWhicheverPairsAreMissingInTurn() {
        List<String> made = new ArrayList<>();
        for (int a = 0; a < 6; a++) {
            for (int b = 0; b < 6; b++) {
                if (a != b) {
                    assertThat(pool.mount(a, b).names()).isEqualTo(made);
                    made.add(a + "," + b);
                    pool.createDurably(made.getLast()).powerCut();
                }
            }
        }
        assertThat(pool.mount().names()).hasSize(30);
        assertThat(pool.holders()).hasSize(3);
    }

    @Test
    void aCrashAtEachStepOfAMountThatMovesTheLogLosesNothing() {
        int crashes = 0;
        for (int victim = 2; victim < 6; victim++) {
            boolean crashed = true;
            for (int step = 1; crashed; step++) {
                TestMetaServer each = new TestMetaServer(step, new Code(4, 2), 6);
                each.mount().createDurably("kept").powerCut();
                each.disks.get(victim).crashAfter(step);
                try {
                    each.mount(0, 1);
                    crashed = false;
                } catch (FakeDisk.Crash crash) {
                    crashes++;
                }
                each.powerCut().mount(2, 3 + step % 3).createDurably("later").powerCut();
                assertThat(each.mount(0, 1).names())
                        .as("disk %d, step %d", victim, step)
                        .containsExactly("kept", "later");
            }
        }
        assertThat(crashes).isGreaterThan(100);
    }

    @Test
    void tooManyMissingDisksAreNamedAndNothingIsWritten() {
        pool.mount().stop();
        long operations = pool.diskOperations();

        assertThatThrownBy(() -> pool.mountDegraded(1, 3, 5))
                .isInstanceOf(PoolException.class)
                .hasMessageContainingAll("/disk1, /disk3, /disk5", "connect at least 1");
        assertThat(pool.diskOperations()).isEqualTo(operations);
    }

    @Test
    void halfAPoolNeedsConsentAndHalvesWrittenApartAreNeverMixed() {
        TestMetaServer mirror = new TestMetaServer(1, new Code(2, 2), 4);
        assertThatThrownBy(() -> mirror.mount(0, 1)).hasMessageContaining("-o degraded");
        mirror.mountDegraded(0, 1).createDurably("right").stop();
        mirror.mountDegraded(2, 3)
                .createDurably("left")
                .stop()
                .mountDegraded(2, 3)
                .stop();
        long operations = mirror.diskOperations();

        assertThatThrownBy(mirror::mountDegraded).hasMessageContaining("written apart (/disk0, /disk1, and /disk2");
        assertThatThrownBy(() -> mirror.mount(0)).hasMessageContaining("written apart");

        assertThat(mirror.diskOperations()).isEqualTo(operations);
        assertThat(mirror.mountDegraded(0, 1).names()).containsExactly("right");
    }

    @Test
    void aMirrorRunsOnWithOneDiskAndTakesTheOtherBack() {
        TestMetaServer mirror = new TestMetaServer(1, new Code(1, 1), 2).mount();
        mirror.disks.get(0).unplug();
        mirror.createDurably("alone").powerCut().disks.get(0).plugIn();

        assertThat(mirror.mount().names()).containsExactly("alone");
        assertThat(mirror.powerCut().mountDegraded(1).names()).containsExactly("alone");
    }

    @Test
    void anOldImageOfADiskIsMerelyStale() {
        pool.mount().createDurably("a").stop();
        FakeDisk old = pool.disks.get(0).copy(pool.random, pool.world::newWorker);
        pool.mount().createDurably("b").stop().mount().stop();
        pool.disks.set(0, old);

        assertThat(pool.mount().names()).containsExactly("a", "b");
    }

    @Test
    void theLogLeavesAFailedDiskEvenWhileIdle() {
        pool.mount().createDurably("a");
        pool.call(new DiskFailed(new DiskId(0), "It smokes."));
        pool.disks.get(1).fail(new IOException("It smokes too."));
        pool.call(new Heartbeat(new DiskId(2), 1, 1, "device"));
        pool.world.runFor(Duration.ofSeconds(2));

        assertThat(pool.holders().stream().filter(disk -> disk > 1)).hasSize(3);
    }

    @Test
    void beyondMLossesChangesFailAndNamesStayReadable() {
        pool.mount().createDurably("a");
        pool.holders().forEach(disk -> pool.disks.get(disk).unplug());

        assertThat(pool.refusal(new OpenSession())).isEqualTo(Fault.IO);
        assertThat(pool.refusal(new Sync())).isEqualTo(Fault.IO);
        assertThat(pool.refusal(new Remove(InodeId.ROOT, Name.of("a"), false))).isEqualTo(Fault.IO);
        assertThat(pool.names()).containsExactly("a");
        assertThat(pool.call(new GetStatus()).health()).isEqualTo(Health.FAILED);
    }

    @ParameterizedTest
    @ValueSource(strings = {"image", "log", "head-a", "head-b", "head"})
    void rotInOneCopyIsHealedFromAnother(String file) {
        pool.mount().createDurably("a").stop();
        rot(0, file);
        assertThat(pool.mount(1).names()).containsExactly("a");
        pool.stop();

        for (int other = 1; other < 6; other++) {
            assertThat(pool.mount(other, 1 + other % 5).names()).containsExactly("a");
            pool.stop();
        }
    }

    @Test
    void aStaleCopyDoesNotStandInForARottenOne() {
        TestMetaServer mirror = new TestMetaServer(1, new Code(1, 1), 2);
        mirror.mountDegraded(1).createDurably("a").stop();
        mirror.disks.get(0).rot(mirror.files(0, "image").getFirst(), 20);

        assertThatThrownBy(mirror::mount).hasMessageContaining("damaged (/disk0)");
    }

    @Test
    void copiesThatAgreeAreNotRewrittenAfterACrash() {
        pool.mount();
        createMany(0, 600);
        pool.call(new Sync());
        pool.world.runFor(Duration.ofSeconds(1));
        IntStream.range(0, 5).forEach(i -> pool.create("unsynced" + i));
        pool.powerCut();
        List<String> before = allFiles();

        assertThat(pool.mount().names()).hasSizeBetween(600, 605);
        assertThat(allFiles()).as("no file is new").isSubsetOf(before);
    }

    @Test
    void snapshotsGetRarerAsThePoolGrows() {
        pool.mount();
        Set<String> images = new HashSet<>();
        int early = 0;
        for (int batch = 0; batch < 200; batch++) {
            createMany(batch * 100, 100);
            images.addAll(pool.files(0, "image"));
            early = batch < 100 ? images.size() : early;
        }
        assertThat(images.size() - early).isBetween(1, 2);
        assertThat(pool.stop().mount(0, 1).names()).hasSize(20_000);
    }

    @Test
    void anUnmountWritesASnapshotOnlyIfThereIsMuchToReplay() {
        pool.mount();
        List<String> first = pool.files(0, "image");
        IntStream.range(0, 300)
                .forEach(i -> pool.send(new Create(InodeId.ROOT, Name.of("f" + i), TestMetaServer.FILE)));
        pool.call(new Sync());
        assertThat(pool.files(0, "image")).isEqualTo(first);

        List<String> second = pool.stop().files(0, "image");
        assertThat(second).hasSize(1).isNotEqualTo(first);

        pool.powerCut().mount().create("one more");
        assertThat(pool.stop().files(0, "image")).isEqualTo(second);
        assertThat(pool.powerCut().mount(1, 2).names()).hasSize(301);
    }

    @Test
    void writersWaitWhenTheyOutrunTheRing() {
        pool.mount();
        List<CompletableFuture<Done>> replies = new ArrayList<>();
        for (int i = 0; i < 20; i++) {
            byte[] value = new byte[Limits.XATTR_VALUE_BYTES];
            value[0] = (byte) i;
            replies.add(pool.send(new SetXattr(InodeId.ROOT, Name.of("user.a"), value, XattrMode.ANY, false)));
        }
        assertThat(pool.send(new GetAttributes(InodeId.ROOT))).isCompleted();
        pool.call(new Sync());

        assertThat(replies).allMatch(reply -> reply.state() == Future.State.SUCCESS);
        assertThat(pool.powerCut().mount().call(new GetXattr(InodeId.ROOT, Name.of("user.a")))[0])
                .isEqualTo((byte) 19);
    }

    @Test
    void oneFullDiskHandsItsCopyOn() {
        pool.mount();
        fill(pool.disks.get(0));
        createMany(0, 2000);

        assertThat(pool.holders()).hasSize(3).doesNotContain(0);
        assertThat(pool.stop().mount(1, 2).names()).hasSize(2000);
    }

    @Test
    void fullDisksRefuseNewNamesButLoseNothingAndAllowRemovalAndMounts() {
        pool.mount();
        pool.disks.forEach(MountTest::fill);
        int made = 0;
        Fault fault = null;
        while (fault == null) {
            fault = pool.refusal(new Create(InodeId.ROOT, Name.of("f" + made++), TestMetaServer.FILE));
        }
        assertThat(fault).isEqualTo(Fault.NO_SPACE);
        pool.call(new Remove(InodeId.ROOT, Name.of("f0"), false));
        pool.call(new Sync());
        assertThat(pool.powerCut().mount().names()).hasSize(made - 2);

        pool.disks.forEach(disk -> disk.setCapacityBytes(TestMetaServer.DISK_BYTES));
        pool.world.runFor(Duration.ofSeconds(2));
        for (int disk = 0; disk < 6; disk++) {
            pool.call(new PoolRequest.Heartbeat(
                    new DiskId(disk), TestMetaServer.DISK_BYTES, TestMetaServer.DISK_BYTES / 2, ""));
        }
        createMany(1000, 1000);
        assertThat(pool.stop().mount(0, 1).names()).hasSize(made + 998);
    }

    private static void fill(FakeDisk disk) {
        disk.setCapacityBytes(disk.usedBytes());
    }

    private void createMany(int first, int count) {
        IntStream.range(first, first + count).forEach(i -> pool.create("f" + i));
    }

    private List<String> allFiles() {
        return IntStream.range(0, 6)
                .boxed()
                .flatMap(disk -> pool.files(disk, "").stream().map(name -> disk + "/" + name))
                .toList();
    }

    /** A ring's first batch lies past its checkpoints, so the damage is spread over the start of the file. */
    private void rot(int disk, String prefix) {
        assertThat(pool.files(disk, prefix)).isNotEmpty();
        for (String name : pool.files(disk, prefix)) {
            for (int position = 20; position < (prefix.equals("log") ? 32_768 : 21); position += 512) {
                pool.disks.get(disk).rot(name, position);
            }
        }
    }
}
