package org.curfs.meta.state;

import static org.assertj.core.api.Assertions.assertThat;
import static org.curfs.meta.state.TestState.BLOCK;
import static org.curfs.meta.state.TestState.REGION;
import static org.curfs.meta.state.TestState.ROOT;

import java.time.Instant;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.meta.AttributeChange;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.FileInfo;
import org.curfs.protocol.meta.FileRequest.ClearStaleEnd;
import org.curfs.protocol.meta.FileRequest.CommitStripe;
import org.curfs.protocol.meta.FileRequest.ForgetSlots;
import org.curfs.protocol.meta.FileRequest.GetFile;
import org.curfs.protocol.meta.FileRequest.GetFreedSlots;
import org.curfs.protocol.meta.FileRequest.GetRegions;
import org.curfs.protocol.meta.FileRequest.PlaceInPack;
import org.curfs.protocol.meta.FileRequest.Punch;
import org.curfs.protocol.meta.FileRequest.RecordWrites;
import org.curfs.protocol.meta.FileRequest.Reserve;
import org.curfs.protocol.meta.FileRequest.Resize;
import org.curfs.protocol.meta.Home;
import org.curfs.protocol.meta.Limits;
import org.curfs.protocol.meta.NamespaceRequest.SetAttributes;
import org.curfs.protocol.meta.PoolRequest.CloseSession;
import org.curfs.protocol.meta.Region;
import org.curfs.protocol.meta.StripeRequest.CloseLane;
import org.curfs.protocol.meta.StripeRequest.FindGarbage;
import org.curfs.protocol.meta.StripeRequest.ListOpenLanes;
import org.curfs.protocol.meta.StripeRequest.OpenLane;
import org.curfs.protocol.meta.StripeRequest.RecoverWrites;
import org.curfs.protocol.meta.Written;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class FileContentsTest {
    private final TestState t = new TestState();
    private final InodeId file = t.file(ROOT, "file");

    @AfterEach
    void replayAndRestoreGiveTheSameState() {
        t.checkReplayAndRestore();
    }

    @Test
    void aSparseFileCostsOnlyItsRegionsAndLeavesNothingBehind() {
        Set<String> before = t.keys();
        InodeId sparse = t.file(ROOT, "sparse");
        List<Long> indexes = List.of(0L, 63L, 64L, 4096L, 1L << 30, Limits.FILE_BYTES / REGION - 1);
        indexes.forEach(index -> t.write(sparse, index, 7, 8));

        assertThat(regions(sparse, 0)).extracting(Region::index).isEqualTo(indexes);
        assertThat(regions(sparse, 65)).extracting(Region::index).isEqualTo(indexes.subList(3, 6));
        assertThat(t.stat(sparse).size()).isEqualTo(Limits.FILE_BYTES);
        assertThat(t.stat(sparse).blocks()).isEqualTo(6);
        t.refuses(Fault.FILE_TOO_LARGE, new Resize(sparse, Limits.FILE_BYTES + 1, 1));

        t.erase(ROOT, "sparse");
        assertThat(t.deleted).hasSize(6);
        assertThat(t.keys()).isEqualTo(before);
    }

    @Test
    void newsOnlyAddsAndNeverTurnsTimeBack() {
        t.write(file, 0, 0, 1);
        Written early = t.written(file, 0, 5, 6);
        Written homeless = t.written(file, 1, 0, 1);
        t.change(new SetAttributes(file, new AttributeChange(null, null, null, null, Instant.EPOCH)));
        Instant changed = t.stat(file).changed();

        t.change(new RecordWrites(List.of(homeless, early, early)));

        Attributes after = t.stat(file);
        assertThat(List.of(after.size(), after.blocks())).containsExactly((long) REGION + BLOCK, 2L);
        assertThat(List.of(after.modified(), after.changed())).containsExactly(Instant.EPOCH, changed);
        t.change(new RecordWrites(List.of(t.written(file, 0, 0, 0))));
        assertThat(t.stat(file).modified()).isAfter(changed);
    }

    @Test
    void newsOfAnotherGenerationOrOfAFileThatIsGoneIsVoid() {
        Home.Slot slot = new Home.Slot(t.pack(), 0, 1);
        Written old = t.written(file, 0, 0, 1);
        t.change(new Resize(file, 0, 1));
        t.refuses(Fault.STALE, new CommitStripe(t.layout(), old));
        t.refuses(Fault.STALE, new PlaceInPack(file, slot, old));
        t.change(new RecordWrites(List.of(old)));
        assertThat(t.stat(file).size()).isZero();

        t.erase(ROOT, "file");
        t.change(new RecordWrites(List.of(old)));
        t.refuses(Fault.NOT_FOUND, new CommitStripe(t.layout(), old));
        t.refuses(Fault.NOT_FOUND, new PlaceInPack(file, slot, null));
    }

    @Test
    void recoveredNewsCountsOnlyWhereTheStripeIsStillTheHome() {
        StripeId pack = t.pack();
        t.change(new PlaceInPack(file, new Home.Slot(pack, 2, 2), null));
        t.change(new RecoverWrites(pack, List.of(t.written(file, 0, 0, 1))));
        assertThat(t.stat(file).size()).isEqualTo(BLOCK);

        t.write(file, 0, 1, 2);
        t.change(new RecoverWrites(pack, List.of(t.written(file, 0, 2, 3))));

        assertThat(List.of(t.stat(file).size(), t.stat(file).blocks())).containsExactly(2L * BLOCK, 2L);
        t.refuses(Fault.NOT_FOUND, new RecoverWrites(t.layout().id(), List.of()));
    }

    @Test
    void shrinkingIntoARegionLeavesAStaleEndUntilItIsCleared() {
        t.write(file, 0, 0, 8);
        StripeId second = t.write(file, 1, 0, 2);

        assertThat(t.change(new Resize(file, REGION, 1)).staleEnd()).isZero();
        assertThat(t.deleted).containsExactly(second);
        assertThat(t.change(new Resize(file, 3 * BLOCK, 2)).staleEnd()).isEqualTo(REGION);
        FileInfo shorter = t.change(new Resize(file, BLOCK + 1, 3));
        assertThat(List.of(shorter.staleEnd(), shorter.attributes().blocks())).containsExactly((long) REGION, 2L);

        t.change(new ClearStaleEnd(file));
        assertThat(t.query(new GetFile(file)).staleEnd()).isZero();
    }

    @Test
    void aHoleFreesTheBlocksAndRegionsThatItCoversWholly() {
        t.write(file, 0, 0, 8);
        StripeId middle = t.write(file, 1, 3, 4);
        t.write(file, 2, 0, 8);

        FileInfo punched = t.change(new Punch(file, 6 * BLOCK + 1, REGION + 3 * BLOCK, 1));

        assertThat(t.deleted).containsExactly(middle);
        assertThat(regions(file, 0))
                .extracting(region -> region.written().toString())
                .containsExactly("{0, 1, 2, 3, 4, 5, 6}", "{1, 2, 3, 4, 5, 6, 7}");
        assertThat(punched.attributes().size()).isEqualTo(3 * REGION);
        assertThat(t.change(new Punch(file, 0, Long.MAX_VALUE, 2)).attributes().blocks())
                .isZero();
    }

    @Test
    void aReservationTakesOnlyUnwrittenBlocksAndShrinksAsTheyAreWritten() {
        t.write(file, 0, 0, 4);
        Reserve reserve = new Reserve(file, 2 * BLOCK, 10 * BLOCK, true);
        t.refuses(Fault.NO_SPACE, () -> t.apply(new Command.Reservation(reserve, 7, 0)));
        t.apply(new Command.Reservation(reserve, 8, 0));
        assertThat(t.state.usage()).isEqualTo(new MetaState.Usage(2, 12, 8));
        assertThat(t.stat(file).size()).isEqualTo(4 * BLOCK);

        t.write(file, 1, 0, 2);
        assertThat(t.state.usage()).isEqualTo(new MetaState.Usage(2, 12, 6));
        t.change(new Resize(file, t.stat(file).size(), 1));
        assertThat(t.state.usage()).isEqualTo(new MetaState.Usage(2, 10, 4));
    }

    @Test
    void blockCountsMatchTheRegionsAfterRandomChanges() {
        SplittableRandom random = new SplittableRandom(5);
        for (int step = 1; step < 2000; step++) {
            long offset = random.nextLong(200L * REGION);
            long length = 1 + random.nextLong(3L * REGION);
            switch (random.nextInt(40) / 13) {
                case 0 -> t.write(file, offset / REGION, random.nextInt(4), 4 + random.nextInt(5));
                case 1 -> t.change(new Punch(file, offset, length, step));
                case 2 -> t.apply(new Command.Reservation(new Reserve(file, offset, length, step % 2 == 0), 99, 0));
                default -> t.change(new Resize(file, offset, step));
            }
            List<Region> all = regions(file, 0);
            int written = all.stream().mapToInt(r -> r.written().cardinality()).sum();
            int reserved =
                    all.stream().mapToInt(r -> r.reserved().cardinality()).sum();
            assertThat(t.stat(file).blocks()).isEqualTo(written + reserved);
            assertThat(t.state.usage()).isEqualTo(new MetaState.Usage(2, written + reserved, reserved));
            assertThat(t.state.census().tally(Set.of()).stripes())
                    .isEqualTo(all.stream().filter(r -> r.home() != null).count());
        }
    }

    @Test
    void aPackGoesWithItsFreedSlotsOnceItIsSealedAndEmpty() {
        StripeId pack = t.pack();
        Home.Slot first = new Home.Slot(pack, 0, 2);
        t.change(new PlaceInPack(file, first, t.written(file, 0, 0, 1)));
        t.change(new Resize(file, 0, 1));
        assertThat(t.query(new GetFreedSlots(9))).containsExactly(first);
        t.refuses(Fault.INVALID, new PlaceInPack(file, first, null));
        t.change(new PlaceInPack(file, new Home.Slot(pack, 2, 1), null));

        StripeId next = t.pack();
        t.change(new PlaceInPack(file, new Home.Slot(pack, 3, 2), null));
        t.change(new ForgetSlots(List.of(first)));
        assertThat(t.query(new GetFreedSlots(9))).containsExactly(new Home.Slot(pack, 2, 1));
        assertThat(t.deleted).isEmpty();

        t.erase(ROOT, "file");
        assertThat(t.query(new GetFreedSlots(9))).isEmpty();
        t.refuses(Fault.STALE, new PlaceInPack(t.file(ROOT, "late"), new Home.Slot(pack, 5, 1), null));
        t.change(new CloseSession(t.session));
        assertThat(t.deleted).containsExactly(pack, next);
    }

    @Test
    void theLifeOfASmallFileTakesUnder200BytesOfLog() {
        StripeId pack = t.pack();
        t.nowNanos = 1_800_000_000_000_000_000L;
        int before = t.loggedBytes();

        InodeId small = t.file(ROOT, "a-name-of-usual-size");
        t.change(new PlaceInPack(small, new Home.Slot(pack, 0, 1), null));
        t.change(new RecordWrites(List.of(t.written(small, 0, 0, 1))));
        t.erase(ROOT, "a-name-of-usual-size");

        assertThat(t.loggedBytes() - before).isLessThan(200);
    }

    @Test
    void openingALaneTakesANewEpochAndNeverLeavesFewerThanKInSync() {
        LaneId lane = new LaneId(t.write(file, 0, 0, 8), 1);
        StripeLayout first = t.change(new OpenLane(lane, disk(1), List.of()));
        StripeLayout second = t.change(new OpenLane(lane, disk(2), List.of(disk(1))));
        assertThat(second.epoch()).isEqualTo(first.epoch().next());
        assertThat(second.inSync()).isEqualTo(0b101);
        t.refuses(Fault.STALE, new OpenLane(lane, disk(1), List.of()));
        t.refuses(Fault.STALE, new OpenLane(lane, disk(2), List.of(disk(3))));
        t.refuses(Fault.IO, new OpenLane(lane, disk(2), List.of(disk(0))));

        t.change(new CloseLane(lane, first.epoch()));
        assertThat(t.query(new ListOpenLanes())).containsExactly(lane);
        t.change(new CloseLane(lane, second.epoch()));
        assertThat(t.query(new ListOpenLanes())).isEmpty();

        t.change(new OpenLane(lane, disk(2), List.of()));
        t.erase(ROOT, "file");
        assertThat(t.query(new ListOpenLanes())).isEmpty();
    }

    @Test
    void aLeaderMayTakeItselfOutOfTheInSyncSet() {
        LaneId lane = new LaneId(t.write(file, 0, 0, 8), 0);

        assertThat(t.change(new OpenLane(lane, disk(0), List.of(disk(0)))).inSync())
                .isEqualTo(0b110);
    }

    @Test
    void aPlannedStripeIsGarbageOnlyOnceItCanNoLongerBeCommitted() {
        StripeId live = t.write(file, 0, 0, 8);
        StripeLayout planned = t.layout();
        List<StripeId> both = List.of(live, planned.id());
        assertThat(t.query(new FindGarbage(disk(0), both))).isEmpty();
        assertThat(t.query(new FindGarbage(disk(3), both))).containsExactly(live);

        t.apply(new Command.EndSessions());

        assertThat(t.query(new FindGarbage(disk(0), both))).containsExactly(planned.id());
        t.refuses(Fault.STALE, new CommitStripe(planned, t.written(file, 1, 0, 1)));
    }

    private List<Region> regions(InodeId inode, long first) {
        return t.query(new GetRegions(inode, first, 1000));
    }

    private static DiskId disk(int number) {
        return new DiskId(number);
    }
}
