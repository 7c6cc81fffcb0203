package org.curfs.meta.acpr;

import java.util.Arrays;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;

final class TestStripes {
    private TestStripes() {}

    /** A whole stripe with k data chunks, and as many parities as there are further disks. */
    static StripeLayout stripe(long id, int k, int... disks) {
        return new StripeLayout(
                new StripeId(id),
                new Code(k, disks.length - k),
                Arrays.stream(disks).mapToObj(DiskId::new).toList(),
                (1 << disks.length) - 1,
                new Epoch(1));
    }

    static ChunkId chunk(long stripe, int index) {
        return new ChunkId(new StripeId(stripe), index);
    }

    /** Disks 1 to count, each with room for so many chunks. */
    static Map<DiskId, Long> room(int count, long chunks) {
        return IntStream.rangeClosed(1, count).boxed().collect(Collectors.toMap(DiskId::new, _ -> chunks));
    }
}
