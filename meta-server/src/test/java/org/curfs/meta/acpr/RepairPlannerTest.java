package org.curfs.meta.acpr;

import static org.assertj.core.api.Assertions.assertThat;
import static org.curfs.meta.acpr.TestStripes.chunk;
import static org.curfs.meta.acpr.TestStripes.room;
import static org.curfs.meta.acpr.TestStripes.stripe;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.curfs.meta.acpr.RepairPlan.Blocked;
import org.curfs.meta.acpr.RepairPlan.Migration;
import org.curfs.meta.acpr.RepairPlan.Obstacle;
import org.curfs.meta.acpr.RepairPlan.Step;
import org.curfs.meta.acpr.Triage.Due;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.StripeLayout;
import org.junit.jupiter.api.Test;

/** The placements for the figures are made to behave as the paper's text describes: RS(3,2) on ten nodes, N1 sick. */
class RepairPlannerTest {
    private static final Set<DiskId> N1 = Set.of(new DiskId(1));

    private static final List<StripeLayout> FIGURE_1 = List.of(
            stripe(1, 3, 1, 2, 3, 4, 5),
            stripe(2, 3, 1, 3, 4, 6, 8),
            stripe(3, 3, 1, 5, 6, 7, 8),
            stripe(4, 3, 1, 6, 8, 9, 10));

    private static final List<StripeLayout> FIGURE_2 = List.of(
            stripe(1, 3, 1, 2, 3, 4, 5),
            stripe(2, 3, 1, 5, 6, 7, 8),
            stripe(3, 3, 1, 6, 8, 9, 10),
            stripe(4, 3, 1, 2, 3, 4, 5),
            stripe(5, 3, 1, 4, 5, 6, 7),
            stripe(6, 3, 1, 3, 4, 5, 6));

    private static List<RepairJob> jobs(List<StripeLayout> stripes) {
        return stripes.stream().map(stripe -> RepairJob.of(stripe, 0, N1)).toList();
    }

    private static List<String> sets(List<StripeLayout> stripes) {
        return ReconstructionSets.of(jobs(stripes)).stream()
                .map(set -> set.stream()
                        .map(member -> "S" + member.job().stripe().id().value())
                        .collect(Collectors.joining(" ")))
                .toList();
    }

    private static RepairPlan planFirstChunks(List<StripeLayout> stripes, Map<DiskId, Long> room) {
        return RepairPlanner.plan(
                stripes.stream().map(stripe -> new Due(stripe, 1)).toList(), N1, room);
    }

    private static List<String> rounds(RepairPlan plan) {
        return plan.rounds().stream()
                .map(round -> round.steps().stream()
                        .map(step -> (step instanceof Migration ? "migrate-S" : "S")
                                + step.chunk().stripe().value())
                        .collect(Collectors.joining(" ")))
                .toList();
    }

    private static List<Step> steps(RepairPlan plan) {
        return plan.rounds().stream().flatMap(round -> round.steps().stream()).toList();
    }

    @Test
    void figure1SwappingS2ForS3LetsS4JoinToo() {
        HelperMatching greedy = new HelperMatching(jobs(FIGURE_1));
        assertThat(List.of(greedy.tryAdd(0), greedy.tryAdd(1), greedy.tryAdd(2), greedy.tryAdd(3)))
                .containsExactly(true, true, false, false);
        assertThat(sets(FIGURE_1)).containsExactly("S1 S3 S4", "S2");
    }

    @Test
    void figure2TheSmallestSetMigratesBesideTheLargest() {
        assertThat(sets(FIGURE_2)).containsExactly("S1 S2 S3", "S4 S5", "S6");
        assertThat(rounds(planFirstChunks(FIGURE_2, room(10, 9)))).containsExactly("S1 S2 S3 migrate-S6", "S4 S5");
    }

    @Test
    void onceTheDiskHasDiedReconstructionDoesItAll() {
        List<StripeLayout> lost =
                FIGURE_2.stream().map(stripe -> stripe.without(1)).toList();
        assertThat(rounds(planFirstChunks(lost, room(10, 9)))).containsExactly("S1 S2 S3", "S4 S5", "S6");
    }

    @Test
    void sixDisksHaveNoTargetUntilAReplacementComes() {
        List<StripeLayout> stripes =
                List.of(stripe(1, 4, 1, 2, 3, 4, 5, 6), stripe(2, 4, 1, 6, 5, 4, 3, 2), stripe(3, 4, 1, 3, 2, 5, 4, 6));
        RepairPlan stuck = planFirstChunks(stripes, room(6, 9));
        assertThat(stuck.rounds()).isEmpty();
        assertThat(stuck.blocked()).extracting(Blocked::obstacle).hasSize(3).containsOnly(Obstacle.NO_TARGET);

        RepairPlan plan = planFirstChunks(stripes, room(7, 9));
        assertThat(rounds(plan)).containsExactly("S1 migrate-S3", "migrate-S2");
        assertThat(steps(plan)).extracting(Step::target).containsOnly(new DiskId(7));
    }

    @Test
    void theMostEndangeredStripeGoesFirstAndItsDataBeforeItsParity() {
        Due oneLost = new Due(stripe(1, 4, 1, 2, 3, 4, 5, 6).without(0b1), 0b1);
        Due twoLost = new Due(stripe(2, 4, 2, 3, 4, 7, 5, 1).without(0b101000), 0b101000);
        RepairPlan plan =
                RepairPlanner.plan(List.of(oneLost, twoLost), Set.of(new DiskId(1), new DiskId(7)), room(9, 9));
        assertThat(steps(plan))
                .extracting(Step::chunk)
                .startsWith(chunk(2, 3))
                .containsOnly(chunk(2, 3), chunk(2, 5), chunk(1, 0));
    }

    @Test
    void aStaleChunkIsRebuiltInPlaceEvenOnAFullDisk() {
        Due stale = new Due(stripe(1, 4, 1, 2, 3, 4, 5, 6).without(0b10), 0b10);
        assertThat(steps(RepairPlanner.plan(List.of(stale), Set.of(), room(6, 0))))
                .extracting(Step::target)
                .containsExactly(new DiskId(2));
    }

    @Test
    void beyondMLossesWhatIsLeftIsStillCopiedOffASickDisk() {
        Due due = new Due(stripe(1, 4, 1, 2, 3, 4, 5, 6).without(0b1110), 0b11);
        RepairPlan plan = RepairPlanner.plan(List.of(due), N1, room(7, 9));
        assertThat(steps(plan)).containsExactly(new Migration(chunk(1, 0), new DiskId(1), new DiskId(7)));
        assertThat(plan.blocked()).containsExactly(new Blocked(chunk(1, 1), Obstacle.TOO_FEW_SOURCES));
    }

    @Test
    void aRebuiltChunkGoesToAHostThatHasNoneOfItsStripeThoughOthersHaveMoreRoom() {
        Map<DiskId, Long> room = new HashMap<>(TestStripes.room(9, 100));
        room.put(new DiskId(10), 1L);
        RepairPlan plan = RepairPlanner.plan(
                List.of(new Due(stripe(1, 3, 1, 2, 3, 4, 5), 1)),
                N1,
                room,
                disk -> "host" + (disk.value() < 6 || disk.value() == 10 ? disk.value() : disk.value() - 4));

        assertThat(plan.rounds().getFirst().steps().getFirst().target()).isEqualTo(new DiskId(10));
    }
}
