package org.curfs.cli.daemon;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.curfs.cli.console.Progress;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.Scheme;
import org.curfs.protocol.meta.Explanation;

/**
 * The request behind {@code curfs explain}, which asks whether a file is classed as read-only, write-only or read-write
 * (its label), why, and where its bytes are.
 */
public record Explain(long inode) implements Request<Explain.Report> {
    /**
     * The JSON of {@code curfs explain}. Scripts rely on these names, so fields are only ever added.
     *
     * @param stripes only the first few of {@code stripeCount}
     */
    public record Report(
            String label,
            Scheme scheme,
            boolean pinned,
            String reason,
            double heat,
            long reservedBytes,
            long loggedBytes,
            long labelledBlocks,
            long stripeCount,
            List<StripeReport> stripes) {}

    /**
     * One stripe of a file in {@code curfs explain}, with the disks that hold its data and parity. Disks have the
     * numbers that {@code curfs status} shows.
     */
    public record StripeReport(
            long offset,
            String id,
            String code,
            boolean packed,
            List<Integer> dataDisks,
            List<Integer> parityDisks,
            List<Integer> staleDisks,
            long reservedBytes,
            long loggedBytes) {}

    @Override
    public Class<Report> replyType() {
        return Report.class;
    }

    @Override
    public CompletableFuture<Report> serve(Site site, Consumer<Progress> progress) {
        return site.pool()
                .withSession(volume -> volume.explain(new InodeId(inode)))
                .thenApply(found -> new Report(
                        found.label().toString(),
                        found.label().scheme(),
                        found.pinned(),
                        found.reason(),
                        found.heat(),
                        found.usage().reservedBytes(),
                        found.usage().loggedBytes(),
                        found.usage().labelledBlocks(),
                        found.stripes(),
                        found.firstStripes().stream().map(Explain::report).toList()));
    }

    private static StripeReport report(Explanation.Placement placement) {
        StripeLayout layout = placement.layout();
        List<Integer> disks = layout.disks().stream().map(DiskId::value).toList();
        return new StripeReport(
                placement.offset(),
                layout.id().toString(),
                layout.code().toString(),
                placement.packed(),
                disks.subList(0, layout.code().k()),
                disks.subList(layout.code().k(), disks.size()),
                IntStream.range(0, disks.size())
                        .filter(chunk -> !layout.isInSync(chunk))
                        .mapToObj(disks::get)
                        .toList(),
                placement.usage().reservedBytes(),
                placement.usage().loggedBytes());
    }
}
