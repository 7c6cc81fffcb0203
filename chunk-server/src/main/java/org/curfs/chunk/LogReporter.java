package org.curfs.chunk;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.curfs.chunk.journal.DiskContext;
import org.curfs.chunk.journal.LaneLogs;
import org.curfs.protocol.Done;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.StripeRequest;

/** Rule 20: tells the meta server which lanes this disk has logs of, and cuts off those that were never committed. */
final class LogReporter {
    private LogReporter() {}

    /** Call it before the disk serves. */
    static CompletableFuture<Done> report(DiskContext context, LaneLogs logs) {
        return Futures.repeat(() -> context.transport()
                .call(new StripeRequest.ReportLogs(context.id(), describe(logs)))
                .thenCompose(uncommitted -> uncommitted.isEmpty()
                        ? CompletableFuture.completedFuture(false)
                        : logs.cutOffDurably(uncommitted).thenApply(_ -> true)));
    }

    private static List<StripeRequest.ReportLogs.Log> describe(LaneLogs logs) {
        return logs.all().stream()
                .filter(log -> !log.entries().isEmpty())
                .map(log -> new StripeRequest.ReportLogs.Log(
                        log.id, log.entries().getLast().epoch()))
                .toList();
    }
}
