package org.curfs.system.scenarios;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.curfs.disk.FakeDisk;
import org.curfs.meta.repair.Healer;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.DirectoryEntry;
import org.curfs.protocol.meta.Expectation;
import org.curfs.protocol.meta.ExportRequest;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.HealingRequest;
import org.curfs.protocol.meta.Label;
import org.curfs.protocol.meta.LabelRequest;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NewInode;
import org.curfs.protocol.meta.PoolRequest;
import org.curfs.protocol.meta.StripeRequest;
import org.curfs.system.simulation.FakeOpener;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Disks and clients act for good on some answers, so no power cut may take back what came before those. */
class DurableRepliesTest {
    private FakePool fake;
    private InodeId file;
    private StripeLayout layout;
    private int names;

    @BeforeEach
    void writeOneStripe() throws IOException {
        fake = new FakePool(new Code(1, 1), 2, 256 << 20);
        file = fake.create("file", fake.random(FakePool.REGION));
        layout = fake.layout(file, 0);
    }

    @Test
    void answersToDisksRestOnDurableMetadata() {
        DiskId disk = layout.disks().getFirst();
        assertDurable(new StripeRequest.OpenLane(new LaneId(layout.id(), 0), disk, List.of()));
        assertDurable(new StripeRequest.RecoverWrites(layout.id(), List.of()));
        assertDurable(new StripeRequest.FindGarbage(disk, List.of()));
        assertDurable(new StripeRequest.ListOpenLanes());
        assertDurable(new StripeRequest.OpenLane(new LaneId(new StripeId(-1), 0), disk, List.of()));
        assertDurable(new StripeRequest.CloseLane(new LaneId(new StripeId(-1), 0), Epoch.FIRST));
    }

    @Test
    void answersToClientsAndPeopleRestOnDurableMetadata() {
        assertDurable(new PoolRequest.OpenSession());
        assertDurable(new PoolRequest.Sync());
        assertDurable(new FileRequest.GetFreedSlots(1));
        assertDurable(new FileRequest.SetCode(file, new Code(1, 1)));
        assertDurable(new LabelRequest.Pin(file, Label.READ_ONLY));
        assertDurable(new HealingRequest.Expect(new DiskId(1), Expectation.REBOOT));
        assertDurable(new ExportRequest.BeginExport(1));
        assertDurable(() -> fake.volume().punch(file, 0, FakePool.REGION));
        // Raising the disks' generations syncs the log too, but not this soon.
        assertDurable(() -> fake.world.sleep(Duration.ofMillis(600)));
    }

    @Test
    void aLayoutIsToldOnlyOnceItIsDurable() {
        assertDurable(() -> fake.volume()
                .truncate(file, 0)
                .thenCompose(_ -> fake.pool.ask(new StripeRequest.GetStripe(layout.id()))));
    }

    @Test
    void aTruncationIsDurableBeforeItZeroesAnything() {
        fake.writeDurably(file, 0, new byte[] {1});
        assertDurable(() -> fake.volume().truncate(file, 100));
    }

    /** Or the other copy could not catch up with an image that is ahead of it, and a full disk has no room for a new one. */
    @Test
    void aCheckpointWaitsUntilEveryRingHasItsCommands() throws IOException {
        FakeDisk first = fake.disks.getFirst();
        List<String> before = first.list("meta");
        fake.await(fake.volume().create(InodeId.ROOT, Name.of("new"), new NewInode(Attributes.FIFO, 0, 0, 0, 0, null)));
        fake.disks.getLast().stall("meta-log");
        CompletableFuture<Done> scrub = fake.pool.ask(new HealingRequest.Scrub());
        fake.world.runFor(Duration.ofMillis(300));
        assertThat(first.list("meta")).as("the files, with the old image").containsAll(before);
        fake.disks.getLast().resume();
        fake.await(scrub);
    }

    @Test
    void aReplacedStripeKeepsItsChunksUntilTheCommandIsDurable() throws IOException {
        fake.world.runFor(Duration.ofSeconds(1));
        StripeId old = layout.id();
        fake.disks.getLast().stall("meta-log");
        fake.await(fake.volume().write(file, 0, fake.random(FakePool.REGION)));
        fake.world.runFor(Duration.ofSeconds(3));
        assertThat(FakeOpener.chunks(fake.holder(layout, 0))).hasSize(2).contains(old);
        fake.disks.getLast().resume();
        fake.world.runFor(Duration.ofSeconds(1));
        assertThat(FakeOpener.chunks(fake.holder(layout, 0))).hasSize(1).doesNotContain(old);
    }

    @Test
    void aSyncCoversTheWritesThatACommitHasTakenAlready() {
        fake.await(fake.volume().write(file, 0, new byte[] {1, 2, 3}));
        fake.await(fake.volume().reserve(file, 0, 1, true));
        fake.await(fake.volume().sync(file));
        cutPower();
        assertThat(fake.read(file)).startsWith(1, 2, 3);
    }

    @Test
    void whatWasCutOffIsDurablyZerosWhenTheFileGrows() {
        fake.await(fake.volume().truncate(file, 100));
        fake.await(fake.volume().truncate(file, 200));
        fake.await(fake.volume().sync(file));
        cutPower();
        assertThat(fake.read(file)).hasSize(200).endsWith(new byte[100]);
    }

    @Test
    void aNewLeaderMakesTheLogDurableBeforeItServes() {
        fake.writeDurably(file, 0, new byte[] {1});
        fake.await(fake.volume().write(file, 0, new byte[] {2}));
        fake.await(fake.volume().flush(file));
        fake.call(layout, 0, new ChunkRequest.Settle(new LaneId(layout.id(), 0), ChunkRequest.Goal.REOPENED));
        cutPower();
        assertThat(fake.read(file)[0]).isEqualTo((byte) 2);
    }

    @Test
    void aNewTermOfTheMetadataMakesItsCommandsDurable() {
        FakeDisk second = fake.disks.getLast();
        assertDurable(() -> {
            second.unplug();
            return fake.pool
                    .ask(new PoolRequest.DiskFailed(new DiskId(2), "It is gone."))
                    .thenCompose(_ -> fake.pool.ask(new PoolRequest.Sync()));
        });
    }

    private void assertDurable(MetaRequest<?> request) {
        assertDurable(() -> fake.pool.ask(request));
    }

    private void assertDurable(Supplier<CompletableFuture<?>> call) {
        Name name = Name.of("name" + names++);
        // So that no timer syncs the log in the moment that follows.
        fake.world.runFor(Duration.ofSeconds(5));
        fake.await(fake.volume().create(InodeId.ROOT, name, new NewInode(Attributes.FIFO, 0, 0, 0, 0, null)));
        fake.await(Futures.settled(call.get()));
        cutPower();
        assertThat(fake.await(fake.volume().list(InodeId.ROOT, 0, 100)))
                .extracting(DirectoryEntry::name)
                .contains(name);
    }

    private void cutPower() {
        fake.disks.forEach(FakeDisk::loseAllUnsynced);
        fake.cutPower();
        fake.pool = fake.await(fake.opener.start(true, Healer.DEFAULT_MEMBERSHIP_TIMEOUT, FakePool.JOURNAL_BYTES));
    }
}
