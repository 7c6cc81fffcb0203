package org.curfs.meta.acpr;

import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.curfs.meta.acpr.RepairPlan.Helper;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.StripeLayout;

/**
 * One chunk to repair.
 *
 * @param helpers the chunks from which any k may be read to reconstruct it
 */
record RepairJob(StripeLayout stripe, int index, List<Helper> helpers) {
    /** Troubled disks are used as helpers only if the healthy ones are too few. */
    static RepairJob of(StripeLayout stripe, int index, Set<DiskId> troubled) {
        List<Helper> readable = IntStream.range(0, stripe.code().width())
                .filter(other -> other != index && stripe.isInSync(other))
                .mapToObj(other -> new Helper(other, stripe.disks().get(other)))
                .toList();
        List<Helper> sound = readable.stream()
                .filter(helper -> !troubled.contains(helper.disk()))
                .toList();
        return new RepairJob(stripe, index, sound.size() >= stripe.code().k() ? sound : readable);
    }

    ChunkId chunk() {
        return new ChunkId(stripe.id(), index);
    }

    DiskId holder() {
        return stripe.disks().get(index);
    }

    int k() {
        return stripe.code().k();
    }

    boolean canMigrate() {
        return stripe.isInSync(index);
    }

    boolean canReconstruct() {
        return helpers.size() >= k();
    }
}
