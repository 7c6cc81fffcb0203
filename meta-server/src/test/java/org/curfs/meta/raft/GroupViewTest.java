package org.curfs.meta.raft;

import static org.assertj.core.api.Assertions.assertThat;
import static org.curfs.protocol.net.Standing.Condition.DAMAGED;
import static org.curfs.protocol.net.Standing.Condition.PUT_BACK;
import static org.curfs.protocol.net.Standing.Condition.SOUND;

import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.curfs.protocol.net.Address;
import org.curfs.protocol.net.Standing;
import org.junit.jupiter.api.Test;

class GroupViewTest {
    private static Standing standing(int number, int of, Standing.Condition condition, long lastIndex, long millis) {
        Map<String, Address> members = IntStream.range(0, of)
                .boxed()
                .collect(Collectors.toMap(each -> "m" + each, each -> new Address("host" + each, 7440)));
        return new Standing("m" + number, members, condition, 1, 1, lastIndex, millis, millis >= 20_000, Map.of());
    }

    private static GroupView seenBy(Standing own, List<Standing> all) {
        return new GroupView(own, all.stream().filter(each -> !each.equals(own)).toList());
    }

    private static GroupView withWrites(long... millis) {
        List<Standing> all = IntStream.range(0, millis.length)
                .mapToObj(i -> standing(i, millis.length, SOUND, i, millis[i]))
                .toList();
        return seenBy(all.getFirst(), all);
    }

    @Test
    void thoseWhoStartMakeAMajorityThatElectsOnlyTheLongestLog() {
        Random random = new Random(1);
        for (int round = 0; round < 2000; round++) {
            int count = random.nextInt(1, 8);
            List<Standing> all = IntStream.range(0, count)
                    .mapToObj(i -> standing(i, count, random.nextBoolean() ? SOUND : PUT_BACK, random.nextInt(4), 1))
                    .toList();
            List<Standing> started = all.stream()
                    .filter(each ->
                            each.condition() == SOUND || seenBy(each, all).isNeededToElect())
                    .toList();
            long longest = all.stream().mapToLong(Standing::lastIndex).max().orElseThrow();

            assertThat(started.size()).as("%s", all).isGreaterThan(count / 2);
            if (started.stream().anyMatch(each -> each.condition() == PUT_BACK)) {
                assertThat(started.stream().filter(each -> each.lastIndex() < longest))
                        .as("%s", all)
                        .hasSizeLessThanOrEqualTo(count / 2);
            }
        }
    }

    @Test
    void aCopyWaitsWhileAnyLogIsUnknown() {
        Standing own = standing(0, 3, PUT_BACK, 9, 1);
        Standing sound = standing(1, 3, SOUND, 5, 1);

        assertThat(new GroupView(own, List.of(sound)).isNeededToElect()).isFalse();
        assertThat(new GroupView(own, List.of(sound, standing(2, 3, DAMAGED, 0, 1))).isNeededToElect())
                .isFalse();
    }

    @Test
    void aCopyFromWhenItWasAloneLearnsOfThoseWhoJoinedLater() {
        GroupView peers = new GroupView(standing(0, 1, PUT_BACK, 5, 1), List.of(standing(1, 3, SOUND, 9, 1)));

        assertThat(peers.missing()).containsExactly(new Address("host2", 7440));
        assertThat(peers.isNeededToElect()).isFalse();
    }

    @Test
    void theLeadGoesOnlyToAMajorityWithGoodDrives() {
        assertThat(withWrites(21_000, 5, 5).successor()).contains("m2");
        assertThat(withWrites(21_000, 19_000, 5).successor()).isEmpty();
        assertThat(withWrites(21_000, 5).successor()).isEmpty();
        assertThat(withWrites(21_000).successor()).isEmpty();
    }

    @Test
    void aStallIsNamedOnlyIfTheOthersCannotGoOn() {
        assertThat(withWrites(21_000, 5, 5).stall()).isEmpty();
        assertThat(withWrites(15_000).stall()).isEmpty();
        assertThat(withWrites(21_000).stall().orElseThrow()).contains("host0:7440 hangs");
        assertThat(withWrites(5, 21_000).stall().orElseThrow()).contains("host1:7440 hangs");
    }
}
