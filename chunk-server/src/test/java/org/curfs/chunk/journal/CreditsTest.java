package org.curfs.chunk.journal;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.curfs.chunk.store.MeteredDisk;
import org.curfs.disk.DiskQueue;
import org.curfs.disk.FakeDisk;
import org.curfs.disk.RingLog;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InProcessTransport;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.Headroom;
import org.curfs.protocol.chunk.LaneRecord;
import org.curfs.protocol.loop.SimulatedWorld;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** How a leader reserves room in the journals of a lane's members. The test answers for those members. */
class CreditsTest {
    private static final DiskId ONE = new DiskId(1);
    private static final DiskId TWO = new DiskId(2);

    private record Asked(DiskId member, long bytes, CompletableFuture<Headroom> reply) {}

    private final SimulatedWorld world = new SimulatedWorld(1);
    private final List<Asked> asked = new ArrayList<>();
    private Credits credits;

    /** What a leader reserves beyond the write at hand. */
    private long spareBytes;

    @BeforeEach
    void startWithNoCredit() throws IOException {
        InProcessTransport transport = new InProcessTransport(Runnable::run);
        for (DiskId member : List.of(ONE, TWO)) {
            transport.serveDisk(member, request -> {
                asked.add(new Asked(member, ((ChunkRequest.Admit) request).bytes(), new CompletableFuture<>()));
                return asked.getLast().reply();
            });
        }
        FakeDisk disk = new FakeDisk("disk", 1 << 30, world.environment().random(), world::newWorker);
        RingLog.format(disk, Journal.NAME, 256 << 10, world.environment().random());
        Journal journal = Journal.open(disk, new DiskQueue(disk, "journal", world), new HashMap<>());
        spareBytes = journal.ring().capacityBytes() / 512;
        // Credits have no use for the chunk store and its queues.
        credits = new Credits(new DiskContext(
                ONE,
                Geometry.STANDARD,
                world,
                transport,
                new MeteredDisk(disk),
                journal,
                null,
                null,
                null,
                null,
                null));
    }

    @Test
    void aWriteWaitsUntilEveryMemberHasRoomForIt() {
        CompletableFuture<Done> taken = credits.take(List.of(ONE, TWO), 1000);
        assertThat(asked).extracting(Asked::member).containsExactly(ONE, TWO);

        asked.getFirst().reply().complete(Headroom.AMPLE);
        assertThat(taken).isNotDone();
        asked.getLast().reply().complete(Headroom.AMPLE);
        assertThat(taken).isCompleted();
    }

    @Test
    void writesUseUpTheSpareBeforeAMemberIsAskedAgain() {
        takeAndGrant(ONE, Headroom.AMPLE);

        assertThat(credits.take(List.of(ONE), spareBytes - 10)).isCompleted();
        assertThat(credits.take(List.of(ONE), 25)).isNotDone();

        assertThat(asked).extracting(Asked::bytes).containsExactly(1000 + spareBytes, 15 + spareBytes);
    }

    @Test
    void onlyOneRequestAtATimeAsksForASpare() {
        credits.take(List.of(ONE), 1000);
        credits.take(List.of(ONE), 2000);

        assertThat(asked).extracting(Asked::bytes).containsExactly(1000 + spareBytes, 2000L);
    }

    @Test
    void aSpareIsGivenUpBeforeTheMemberTakesItBack() {
        takeAndGrant(ONE, Headroom.AMPLE);
        world.runFor(Admission.GRANT_LIFE.minusSeconds(1));

        assertThat(credits.take(List.of(ONE), 1)).isNotDone();
    }

    @Test
    void aRefusalFailsTheWriteAndLeavesNoSpare() {
        CompletableFuture<Done> taken = credits.take(List.of(ONE), 1000);
        asked.getLast().reply().completeExceptionally(Fault.NO_SPACE.because("The disk is full."));

        assertThat(Fault.of(taken.exceptionNow())).isEqualTo(Fault.NO_SPACE);
        assertThat(credits.take(List.of(ONE), 1)).isNotDone();
    }

    @Test
    void theFullestMemberDecidesTheHeadroomUntilItsReportIsOld() {
        takeAndGrant(ONE, Headroom.NONE);
        takeAndGrant(TWO, Headroom.LOW);
        assertThat(credits.headroom(List.of(ONE, TWO))).isEqualTo(Headroom.NONE);
        assertThat(credits.headroom(List.of(TWO, ONE))).isEqualTo(Headroom.NONE);

        world.runFor(Admission.GRANT_LIFE);

        assertThat(credits.headroom(List.of(ONE))).isEqualTo(Headroom.LOW);
    }

    @Test
    void anUpdateCostsItsBytesAndAnOriginalForEachBlockThatItTouches() {
        long overhead = 2 * Journal.OVERHEAD_BYTES;

        assertThat(Credits.costOf(new LaneRecord.Update(4095, 2, new byte[2], null)))
                .isEqualTo(2 + 8192 + overhead);
        assertThat(Credits.costOf(new LaneRecord.Update(0, 4096, null, null))).isEqualTo(4096 + overhead);
    }

    private void takeAndGrant(DiskId member, Headroom headroom) {
        credits.take(List.of(member), 1000);
        asked.getLast().reply().complete(headroom);
    }
}
