package org.curfs.cli.daemon;

import java.util.List;
import java.util.Locale;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.curfs.cli.console.Progress;
import org.curfs.protocol.meta.LanRequest;

/** The request behind {@code curfs machine list}, which asks which machines have joined a pool on a LAN. */
public record ListMachines() implements Request<ListMachines.Report> {
    /** The JSON of {@code curfs machine list}. */
    public record Report(List<MachineReport> machines) {}

    /**
     * One machine in the JSON of {@code curfs machine list}.
     *
     * @param role {@code meta} if it holds the key of the pool's authority, else {@code machine}
     */
    public record MachineReport(String id, String name, String role, boolean revoked) {}

    @Override
    public Class<Report> replyType() {
        return Report.class;
    }

    @Override
    public CompletableFuture<Report> serve(Site site, Consumer<Progress> progress) {
        return site.pool()
                .ask(new LanRequest.ListMachines())
                .thenApply(all -> new Report(all.stream()
                        .map(each -> new MachineReport(
                                each.machine().id(),
                                each.machine().name(),
                                each.machine().role().name().toLowerCase(Locale.ROOT),
                                each.revoked()))
                        .toList()));
    }
}
