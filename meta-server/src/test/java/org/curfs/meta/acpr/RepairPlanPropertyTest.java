package org.curfs.meta.acpr;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.curfs.meta.acpr.RepairPlan.Blocked;
import org.curfs.meta.acpr.RepairPlan.Helper;
import org.curfs.meta.acpr.RepairPlan.Migration;
import org.curfs.meta.acpr.RepairPlan.Obstacle;
import org.curfs.meta.acpr.RepairPlan.Reconstruction;
import org.curfs.meta.acpr.RepairPlan.Round;
import org.curfs.meta.acpr.RepairPlan.Step;
import org.curfs.meta.acpr.Triage.Due;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;

/** Carries plans out on a model of a random pool with mixed codes, and checks every step. */
class RepairPlanPropertyTest {
    private static final class Pool {
        final Map<StripeId, StripeLayout> stripes = new HashMap<>();
        final Map<DiskId, FailureType> troubled = new HashMap<>();
        final Map<DiskId, Long> room = new HashMap<>();

        Pool(int disks, int stripeCount, Random random) {
            Set<DiskId> dead = new HashSet<>();
            random.ints(1 + random.nextInt(3), 0, disks).mapToObj(DiskId::new).forEach(disk -> {
                troubled.put(disk, FailureType.DECOMMISSION);
                if (random.nextBoolean()) {
                    dead.add(disk);
                }
            });
            int mostRoom = random.nextBoolean() ? 5 : 1000;
            IntStream.range(0, disks + random.nextInt(2))
                    .forEach(disk -> room.put(new DiskId(disk), random.nextLong(mostRoom)));
            for (int id = 0; id < stripeCount; id++) {
                int width = 2 + random.nextInt(Math.min(disks, 9) - 1);
                StripeLayout stripe = TestStripes.stripe(
                        id,
                        1 + random.nextInt(width - 1),
                        random.ints(0, disks).distinct().limit(width).toArray());
                for (int chunk = 0; chunk < width; chunk++) {
                    if (dead.contains(stripe.disks().get(chunk)) || random.nextInt(30) == 0) {
                        stripe = stripe.without(1 << chunk);
                    }
                }
                stripes.put(stripe.id(), stripe);
            }
        }

        void run(Round round) {
            List<DiskId> read = new ArrayList<>();
            round.steps().forEach(step -> read.addAll(run(step)));
            assertThat(read).isNotEmpty().doesNotHaveDuplicates();
            assertThat(round.steps()).extracting(step -> step.chunk().stripe()).doesNotHaveDuplicates();
        }

        /** Returns the disks read. */
        List<DiskId> run(Step step) {
            StripeLayout stripe = stripes.get(step.chunk().stripe());
            int index = step.chunk().index();
            List<Helper> sources = switch (step) {
                case Migration migration -> List.of(new Helper(index, migration.source()));
                case Reconstruction reconstruction -> {
                    assertThat(reconstruction.chain())
                            .hasSize(stripe.code().k())
                            .noneMatch(helper -> helper.index() == index);
                    yield reconstruction.chain();
                }
            };
            assertThat(sources)
                    .allMatch(source -> stripe.isInSync(source.index())
                            && stripe.disks().get(source.index()).equals(source.disk()));
            assertThat(troubled).doesNotContainKey(step.target());
            List<DiskId> disks = new ArrayList<>(stripe.disks());
            if (!disks.set(index, step.target()).equals(step.target())) {
                assertThat(room.merge(step.target(), -1L, Long::sum)).isNotNegative();
            }
            assertThat(disks).doesNotHaveDuplicates();
            stripes.put(
                    stripe.id(),
                    new StripeLayout(stripe.id(), stripe.code(), disks, stripe.inSync() | 1 << index, stripe.epoch()));
            return sources.stream().map(Helper::disk).toList();
        }

        void checkStillBlocked(Blocked blocked) {
            StripeLayout stripe = stripes.get(blocked.chunk().stripe());
            if (blocked.obstacle() == Obstacle.TOO_FEW_SOURCES) {
                assertThat(stripe.inSyncCount()).isLessThan(stripe.code().k());
            } else {
                room.forEach((disk, free) -> assertThat(free == 0
                                || troubled.containsKey(disk)
                                || stripe.disks().contains(disk))
                        .isTrue());
            }
        }
    }

    private static List<ChunkId> chunks(List<Due> due) {
        return due.stream()
                .flatMap(work -> IntStream.range(0, Integer.SIZE)
                        .filter(chunk -> (work.chunks() >>> chunk & 1) != 0)
                        .mapToObj(chunk -> new ChunkId(work.stripe().id(), chunk)))
                .sorted()
                .toList();
    }

    @Property(tries = 200)
    void everyDueChunkIsSafelyRepairedOnceOrTrulyBlocked(
            @ForAll @IntRange(min = 2, max = 30) int disks,
            @ForAll @IntRange(max = 600) int stripes,
            @ForAll long seed) {
        Pool pool = new Pool(disks, stripes, new Random(seed));
        List<Due> due = Triage.due(pool.stripes.values(), pool.troubled, Set.of());
        RepairPlan plan = RepairPlanner.plan(due, pool.troubled.keySet(), pool.room);

        plan.rounds().forEach(pool::run);

        plan.blocked().forEach(pool::checkStillBlocked);
        assertThat(chunks(Triage.due(pool.stripes.values(), pool.troubled, Set.of())))
                .isEqualTo(plan.blocked().stream().map(Blocked::chunk).sorted().toList());
        assertThat(plan.rounds().stream()
                                .mapToInt(round -> round.steps().size())
                                .sum()
                        + plan.blocked().size())
                .isEqualTo(chunks(due).size());
    }
}
