package org.curfs.meta.labelling;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.meta.Explanation;
import org.curfs.protocol.meta.Home;
import org.curfs.protocol.meta.Label;
import org.curfs.protocol.meta.LogUsage;

/**
 * Finds the stripes of one file, and how much they hold in logs. Disks are asked only about the stripes that can have
 * logs.
 */
final class FileLocator {
    record Found(LogUsage usage, long stripes, List<Explanation.Placement> first) {}

    private record Located(long region, Home home) {}

    private final StripeSurvey survey;
    private final int regionBytes;
    private final Label label;
    private final int listedStripes;
    private final Map<StripeId, Located> listed = new LinkedHashMap<>();
    private final Map<StripeId, Home> logging = new LinkedHashMap<>();
    private long stripes;

    FileLocator(StripeSurvey survey, int regionBytes, Label label, int listedStripes) {
        this.survey = survey;
        this.regionBytes = regionBytes;
        this.label = label;
        this.listedStripes = listedStripes;
    }

    CompletableFuture<Found> of(InodeId inode) {
        return survey.openLanes()
                .thenCompose(open -> survey.forEachHome(inode, Long.MAX_VALUE, (region, home) -> {
                    if (stripes++ < listedStripes) {
                        listed.put(home.stripe(), new Located(region, home));
                    }
                    if (open.containsKey(home.stripe())) {
                        logging.put(home.stripe(), home);
                    }
                }))
                .thenCompose(_ -> survey.usage(logging.keySet()))
                .thenCompose(usage -> survey.layouts(listed.keySet()).thenApply(layouts -> found(usage, layouts)));
    }

    private Found found(Map<StripeId, LogUsage> usage, List<StripeLayout> layouts) {
        LogUsage total =
                logging.values().stream().map(home -> share(home, usage)).reduce(LogUsage.NONE, LogUsage::plus);
        List<Explanation.Placement> first = new ArrayList<>();
        for (StripeLayout layout : layouts) {
            Located at = Objects.requireNonNull(listed.get(layout.id()));
            first.add(new Explanation.Placement(
                    at.region() * regionBytes, layout, at.home() instanceof Home.Slot, share(at.home(), usage)));
        }
        return new Found(total, stripes, first);
    }

    /**
     * A file's share of its stripe's usage. The reserved extents of a pack count only for the read-write files in it,
     * which they exist for.
     */
    private LogUsage share(Home home, Map<StripeId, LogUsage> usage) {
        LogUsage whole = usage.getOrDefault(home.stripe(), LogUsage.NONE);
        return home instanceof Home.Slot && label != Label.READ_WRITE ? new LogUsage(whole.loggedBytes(), 0, 0) : whole;
    }
}
