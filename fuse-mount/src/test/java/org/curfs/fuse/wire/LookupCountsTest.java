package org.curfs.fuse.wire;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import org.curfs.protocol.InodeId;
import org.junit.jupiter.api.Test;

class LookupCountsTest {
    @Test
    void anInodeIsReportedExactlyWhenItsCountReachesZeroWhileTheTableGrowsAndShrinks() {
        List<InodeId> reported = new ArrayList<>();
        List<InodeId> expected = new ArrayList<>();
        LookupCounts counts = new LookupCounts(reported::add);
        Map<InodeId, Long> model = new HashMap<>();
        SplittableRandom random = new SplittableRandom(1);
        long[] ids = random.longs(20_000).toArray();

        for (int step = 0; step < 600_000; step++) {
            InodeId inode = new InodeId(ids[random.nextInt(ids.length)]);
            boolean growing = step / 150_000 % 2 == 0;
            if (random.nextInt(100) < (growing ? 70 : 2)) {
                counts.remember(inode);
                model.merge(inode, 1L, Long::sum);
                continue;
            }
            long times = random.nextLong(1, 4);
            counts.forget(inode, times);
            if (model.containsKey(inode) && model.merge(inode, -times, Long::sum) <= 0) {
                model.remove(inode);
                expected.add(inode);
            }
        }

        assertThat(expected).hasSizeGreaterThan(40_000);
        assertThat(reported).isEqualTo(expected);
    }
}
