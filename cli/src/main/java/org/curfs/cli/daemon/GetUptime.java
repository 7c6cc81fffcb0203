package org.curfs.cli.daemon;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.curfs.cli.console.Progress;
import org.curfs.protocol.meta.Healing;
import org.curfs.protocol.meta.HealingRequest;
import org.curfs.protocol.meta.PoolStatus;

/** The request behind {@code curfs plan}, which asks for a pool's size and its disks' recorded outages. */
public record GetUptime() implements Request<GetUptime.Report> {
    /**
     * The reply to {@link GetUptime}: the pool's code and size, and its disks' availability history.
     *
     * @param watchedMillis summed over the disks
     * @param outagesMillis including those that are still going on
     */
    public record Report(int k, int m, int disks, long usedBytes, long watchedMillis, List<Long> outagesMillis) {}

    @Override
    public Class<Report> replyType() {
        return Report.class;
    }

    @Override
    public CompletableFuture<Report> serve(Site site, Consumer<Progress> progress) {
        return site.pool().status().thenCombine(site.pool().ask(new HealingRequest.GetHealing()), GetUptime::report);
    }

    private static Report report(PoolStatus status, Healing healing) {
        long watchedMillis = healing.disks().stream()
                .mapToLong(Healing.DiskHealth::watchedMillis)
                .sum();
        List<Long> outagesMillis = healing.disks().stream()
                .flatMap(disk -> Stream.concat(disk.outagesMillis().stream(), Stream.of(disk.awayMillis())))
                .filter(millis -> millis > 0)
                .toList();
        return new Report(
                status.code().k(),
                status.code().m(),
                status.disks().size(),
                status.capacity().usedBytes(),
                watchedMillis,
                outagesMillis);
    }
}
