package org.curfs.meta.lease;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.curfs.meta.state.Command;
import org.curfs.meta.state.MetaState;
import org.curfs.meta.table.Table;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InProcessTransport;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.loop.SimulatedWorld;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.PoolRequest;
import org.curfs.protocol.meta.Session;
import org.curfs.protocol.meta.StripeRequest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SlowDiskDetectorTest {
    private static final Code CODE = new Code(4, 2);
    private static final List<DiskId> DISKS =
            IntStream.rangeClosed(1, CODE.width()).mapToObj(DiskId::new).toList();
    private static final DiskId SLOW = DISKS.getLast();
    private static final Duration ROUND = Duration.ofMillis(500);
    private static final Duration HUNG = Duration.ofDays(1);

    private final SimulatedWorld world = new SimulatedWorld(1);
    private final MetaState state = new MetaState(Table.onHeap());
    private final Map<DiskId, Duration> delays = new HashMap<>();
    private final LaneId lane;
    private final SlowDiskDetector slowDisks;

    SlowDiskDetectorTest() {
        state.apply(new Command.Format(CODE, Geometry.STANDARD, 0, 0, 0));
        DISKS.forEach(disk -> state.apply(new Command.RecordDisk(disk, "/disk" + disk)));
        Session session = (Session) state.apply(new Command.Change(new PoolRequest.OpenSession(), 0))
                .reply();
        StripeLayout layout =
                new StripeLayout(StripeId.of(session.id(), 0), CODE, DISKS, (1 << CODE.width()) - 1, Epoch.FIRST);
        state.apply(new Command.Change(new FileRequest.AddPack(layout), 0));
        lane = new LaneId(layout.id(), 0);

        InProcessTransport transport = new InProcessTransport(world);
        transport.serveMeta(request -> CompletableFuture.completedFuture(state.query(request)));
        DISKS.forEach(disk -> transport.serveDisk(
                disk,
                _ -> world.sleep(delays.getOrDefault(disk, Duration.ofMillis(1)))
                        .thenApply(_ -> List.of())));
        slowDisks = new SlowDiskDetector(world, transport, state, new LaneFencer(transport, world));
    }

    @ParameterizedTest
    @ValueSource(ints = {100, 700, 5000, 1_000_000})
    void aDiskIsLeftOutAfterFifteenSecondsHoweverSlowItIs(int delayMillis) {
        delays.put(SLOW, Duration.ofMillis(delayMillis));
        assertThat(leftOutAfter(14)).isEmpty();
        assertThat(leftOutAfter(2)).containsExactly(SLOW);
    }

    @Test
    void aDiskThatIsFastAgainIsNoLongerLeftOut() {
        delays.put(SLOW, Duration.ofMillis(700));
        assertThat(leftOutAfter(16)).containsExactly(SLOW);
        delays.clear();
        assertThat(leftOutAfter(2)).isEmpty();
    }

    @Test
    void noDiskIsLeftOutWhileAnotherDoesNotAnswer() {
        delays.put(SLOW, HUNG);
        delays.put(DISKS.get(1), HUNG);
        assertThat(leftOutAfter(20)).isEmpty();
    }

    private List<DiskId> leftOutAfter(int seconds) {
        for (long round = 0; round < Duration.ofSeconds(seconds).dividedBy(ROUND); round++) {
            slowDisks.tick();
            world.runFor(ROUND);
        }
        return slowDisks
                .leaveOut(new StripeRequest.OpenLane(lane, DISKS.getFirst(), List.of()))
                .remove();
    }
}
