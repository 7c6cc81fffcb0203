package org.curfs.meta.raft;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.Map;
import org.apache.ratis.server.protocol.TermIndex;
import org.curfs.protocol.loop.SimulatedWorld;
import org.curfs.protocol.net.Standing;
import org.junit.jupiter.api.Test;

class GossipTest {
    private final SimulatedWorld world = new SimulatedWorld(1);
    private final Gossip gossip = new Gossip("own", null, world, new DriveSpeed(world::monotonicNanos));

    private void second(long ownIndex, long otherIndex) {
        gossip.say(new Gossip.Own(Map.of(), Standing.Condition.SOUND, 1, TermIndex.valueOf(1, ownIndex)));
        gossip.exchange(
                new Standing("other", Map.of(), Standing.Condition.SOUND, 1, 1, otherIndex, 1, false, Map.of()));
        world.runFor(Duration.ofSeconds(1));
    }

    @Test
    void aMemberIsStuckOnlyIfItsLogIsBehindAndHasNotGrownForLong() {
        for (int i = 0; i < 60; i++) {
            second(5, 5);
        }
        for (int i = 0; i < 60; i++) {
            second(100, 5 + i);
            assertThat(gossip.stuck()).isEmpty();
        }
        for (int i = 0; i < 21; i++) {
            second(100, 70);
        }
        assertThat(gossip.stuck()).containsExactly("other");

        second(100, 100);
        assertThat(gossip.stuck()).isEmpty();
    }

    @Test
    void aClientThatRemembersAHigherSerialIsBelieved() {
        gossip.remember(Map.of("own", 3L));

        assertThat(gossip.exchangeSerials(Map.of("own", 2L))).isEqualTo(Map.of("own", 3L));
        gossip.exchangeSerials(Map.of("own", 7L));
        assertThat(gossip.ownSerial()).isEqualTo(7);
    }
}
