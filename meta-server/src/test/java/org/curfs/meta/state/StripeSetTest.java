package org.curfs.meta.state;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.NavigableSet;
import java.util.SplittableRandom;
import java.util.TreeSet;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.StripeId;
import org.junit.jupiter.api.Test;

class StripeSetTest {
    @Test
    void itBehavesAsASortedSetAcrossPagesAndSessions() {
        SplittableRandom random = new SplittableRandom(1);
        StripeSet set = new StripeSet();
        NavigableSet<StripeId> model = new TreeSet<>();
        for (int i = 0; i < 20_000; i++) {
            StripeId id = StripeId.of(new SessionId(random.nextInt(3)), random.nextInt(3000));
            assertThat(set.contains(id)).isEqualTo(model.contains(id));
            if (random.nextBoolean()) {
                assertThat(set.add(id)).isEqualTo(model.add(id));
            } else {
                set.remove(id);
                model.remove(id);
            }
        }
        StripeSet copy = new StripeSet();
        copy.add(model.first());
        copy.addAll(set);
        assertThat(copy.size()).isEqualTo(model.size());
        assertThat(copy.take(Integer.MAX_VALUE)).isEqualTo(List.copyOf(model));
        assertThat(set.size()).isEqualTo(model.size());
    }
}
