package org.curfs.meta;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Accesses;
import org.curfs.protocol.meta.Capacity;
import org.curfs.protocol.meta.FileRequest.AddPack;
import org.curfs.protocol.meta.FileRequest.CommitStripe;
import org.curfs.protocol.meta.FileRequest.PlanStripe;
import org.curfs.protocol.meta.FileRequest.RecordWrites;
import org.curfs.protocol.meta.FileRequest.Reserve;
import org.curfs.protocol.meta.FileRequest.Resize;
import org.curfs.protocol.meta.Label;
import org.curfs.protocol.meta.LabelRequest;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NamespaceRequest;
import org.curfs.protocol.meta.NamespaceRequest.Create;
import org.curfs.protocol.meta.NamespaceRequest.GetAttributes;
import org.curfs.protocol.meta.NamespaceRequest.Remove;
import org.curfs.protocol.meta.NamespaceRequest.SetXattr;
import org.curfs.protocol.meta.NamespaceRequest.XattrMode;
import org.curfs.protocol.meta.PoolRequest.DiskFailed;
import org.curfs.protocol.meta.PoolRequest.GetCapacity;
import org.curfs.protocol.meta.PoolRequest.GetStatus;
import org.curfs.protocol.meta.PoolRequest.Heartbeat;
import org.curfs.protocol.meta.PoolRequest.OpenSession;
import org.curfs.protocol.meta.PoolRequest.Sync;
import org.curfs.protocol.meta.PoolStatus;
import org.curfs.protocol.meta.PoolStatus.DiskState;
import org.curfs.protocol.meta.PoolStatus.DiskStatus;
import org.curfs.protocol.meta.PoolStatus.Health;
import org.curfs.protocol.meta.StripeRequest.GetStripe;
import org.curfs.protocol.meta.StripeRequest.OpenLane;
import org.curfs.protocol.meta.Written;
import org.junit.jupiter.api.Test;

class MetaServerTest {
    private static final int REGION_BYTES = TestMetaServer.GEOMETRY.regionBytes();
    private static final int CHUNK_BYTES = REGION_BYTES / 4;

    private final TestMetaServer pool = new TestMetaServer(1, new Code(4, 2), 6).mount();
    private final InodeId file = pool.create("file");
    private SessionId session = pool.call(new OpenSession()).id();

    @Test
    void aChangeSyncsItselfWithinASecondAndThenTheDisksRest() {
        pool.create("late");
        pool.world.runFor(Duration.ofSeconds(1));
        long operations = pool.diskOperations();

        assertThat(pool.send(new Sync())).isCompleted();
        assertThat(pool.refusal(new Create(InodeId.ROOT, Name.of("late"), TestMetaServer.FILE)))
                .isEqualTo(Fault.EXISTS);
        pool.world.runFor(Duration.ofSeconds(1));
        assertThat(pool.world.step()).as("a timer is left").isFalse();
        assertThat(pool.diskOperations()).isEqualTo(operations);
        assertThat(pool.powerCut().mount(0, 1).names()).contains("late");
    }

    @Test
    void theClassifierForgetsAFileOnceItIsFreed() {
        InodeId other = pool.create("other");
        pool.call(new LabelRequest.ReportAccesses(
                List.of(new Accesses(file, 0, 9, false, false), new Accesses(other, 0, 9, false, false))));

        pool.call(new NamespaceRequest.Remove(InodeId.ROOT, Name.of("other"), false));
        pool.call(new NamespaceRequest.Reclaim(other));
        pool.call(new NamespaceRequest.Reclaim(file));

        assertThat(pool.call(new LabelRequest.CountLabels())).isEqualTo(Map.of(Label.WRITE_ONLY, 1L));
    }

    @Test
    void chunksAreDeletedOnlyOnceTheRemovalIsDurable() {
        List<StripeId> stripes = List.of(write(0).id(), write(1).id());
        pool.call(new Sync());
        pool.call(new Resize(file, 0, 1));
        assertThat(pool.deleted).isEmpty();
        while (pool.deleted.size() < 6) {
            assertThat(pool.world.step()).isTrue();
        }
        assertThat(pool.deleted.values()).containsOnly(stripes);
        assertThat(pool.powerCut().mount(0, 1).call(new GetAttributes(file)).size())
                .isZero();
    }

    @Test
    void whatGetStripeSaysSurvivesAPowerCut() {
        StripeLayout layout = write(0);
        LaneId lane = new LaneId(layout.id(), 0);
        pool.send(new OpenLane(lane, layout.disks().get(0), layout.disks().subList(5, 6)));
        CompletableFuture<StripeLayout> seen = pool.send(new GetStripe(layout.id()));
        assertThat(seen).isNotDone();
        assertThat(pool.world.await(seen).inSyncCount()).isEqualTo(5);
        StripeLayout recovered = pool.powerCut().mount(0, 1).call(new GetStripe(layout.id()));
        assertThat(recovered).usingRecursiveComparison().ignoringFields("epoch").isEqualTo(seen.join());
        // A crash with an open lane begins a new era of epochs.
        assertThat(recovered.epoch().value()).isEqualTo(1L << 32);

        pool.call(new Resize(file, 0, 1));
        CompletableFuture<StripeLayout> gone = pool.send(new GetStripe(layout.id()));
        assertThat(gone).isNotDone();
        pool.world.await(Futures.settled(gone));
        assertThat(pool.powerCut().mount().refusal(new GetStripe(layout.id()))).isEqualTo(Fault.NOT_FOUND);
    }

    @Test
    void aStartEndsTheEarlierSessions() {
        write(0);
        pool.call(new AddPack(pool.call(new PlanStripe(session, file))));
        pool.call(new Remove(InodeId.ROOT, Name.of("file"), false));

        pool.kill().mount();

        assertThat(pool.refusal(new GetAttributes(file))).isEqualTo(Fault.NOT_FOUND);
        assertThat(pool.refusal(new PlanStripe(session, file))).isEqualTo(Fault.STALE);
        assertThat(pool.call(new GetStatus()).stripes()).isZero();
        assertThat(pool.call(new OpenSession()).id()).isNotEqualTo(session);
    }

    @Test
    void statusFollowsDisksAndStripes() {
        write(0);
        assertStatus(Health.OK, 2, 0, 0);

        session = pool.stop().mount(5).call(new OpenSession()).id();
        assertThat(write(1).inSyncCount()).isEqualTo(5);
        assertThat(assertStatus(Health.DEGRADED, 1, 2, 0).get(5))
                .isEqualTo(new DiskStatus(new DiskId(5), "/disk5", DiskState.MISSING, "", 0, 0, 1));

        pool.stop().mount();
        assertThat(assertStatus(Health.DEGRADED, 1, 1, 0).get(5).state()).isEqualTo(DiskState.STALE);

        pool.call(new DiskFailed(new DiskId(3), "It smokes."));
        pool.disks.get(4).fail(new IOException("It rattles."));
        assertThat(assertStatus(Health.FAILED, 0, 1, 1).subList(3, 5))
                .extracting(DiskStatus::reason)
                .containsExactly("It smokes.", "It rattles.");
    }

    @Test
    void reservationsComeOffWhatIsAvailableAndAreKeptFromOtherFiles() {
        // Two stripes' worth is never promised.
        heartbeats(12 * CHUNK_BYTES);
        assertThat(pool.call(new GetCapacity())).isEqualTo(new Capacity(400L * CHUNK_BYTES, 0, 10L * REGION_BYTES, 2));
        assertThat(pool.refusal(new Reserve(file, 0, 10L * REGION_BYTES + 1, false)))
                .isEqualTo(Fault.NO_SPACE);

        pool.call(new Reserve(file, 0, 10L * REGION_BYTES, false));

        assertThat(pool.call(new GetCapacity())).isEqualTo(new Capacity(400L * CHUNK_BYTES, 10L * REGION_BYTES, 0, 2));
        assertThat(pool.refusal(new PlanStripe(session, pool.create("other")))).isEqualTo(Fault.NO_SPACE);
        IntStream.range(0, 10).forEach(this::write);
        assertThat(pool.call(new GetAttributes(file)).blocks()).isEqualTo(80);
    }

    @Test
    void plansUseUpSpaceUntilAHeartbeatSaysOtherwise() {
        heartbeats(CHUNK_BYTES);
        write(0);
        assertThat(pool.refusal(new PlanStripe(session, file))).isEqualTo(Fault.NO_SPACE);

        CompletableFuture<StripeLayout> waiting = pool.send(new PlanStripe(session, file));
        heartbeats(CHUNK_BYTES);

        assertThat(pool.world.await(waiting).inSyncCount()).isEqualTo(6);
    }

    @Test
    void requestsLargerThanTheLogAreSplitOrRefusedWithTheirOwnErrno() {
        write(0);
        List<Written> news = LongStream.range(0, 20_000)
                .mapToObj(i -> new Written(file, 0, 0, new BitSet(), REGION_BYTES + i, 0))
                .toList();
        pool.call(new RecordWrites(news));
        assertThat(pool.call(new GetAttributes(file)).size()).isEqualTo(REGION_BYTES + 19_999);

        assertThat(pool.refusal(new SetXattr(file, Name.of("user.a"), new byte[1 << 20], XattrMode.ANY, false)))
                .isEqualTo(Fault.VALUE_TOO_LARGE);
    }

    @Test
    void stopKeepsWhatWasSentBeforeItAndRefusesTheRest() {
        pool.send(new Create(InodeId.ROOT, Name.of("last"), TestMetaServer.FILE));
        pool.world.await(pool.server.stop());

        assertThat(pool.refusal(new Sync())).isEqualTo(Fault.UNAVAILABLE);
        assertThat(pool.powerCut().mount(0, 1).names()).contains("last");
    }

    private List<DiskStatus> assertStatus(Health health, int tolerated, long degraded, long failed) {
        PoolStatus status = pool.call(new GetStatus());
        assertThat(List.of(status.health(), status.lossesTolerated(), status.degradedStripes(), status.failedStripes()))
                .isEqualTo(List.of(health, tolerated, degraded, failed));
        return status.disks();
    }

    private void heartbeats(long freeBytes) {
        long forMetadata = MetaSettings.MIN_LOG_BYTES + 2 * 4096;
        for (int disk = 0; disk < 6; disk++) {
            pool.call(new Heartbeat(new DiskId(disk), 100L * CHUNK_BYTES, freeBytes + forMetadata, "device" + disk));
        }
    }

    private StripeLayout write(int region) {
        StripeLayout layout = pool.call(new PlanStripe(session, file));
        BitSet blocks = Geometry.blocksTouched(0, REGION_BYTES);
        pool.call(new CommitStripe(layout, new Written(file, 0, region, blocks, (region + 1L) * REGION_BYTES, 0)));
        return layout;
    }
}
