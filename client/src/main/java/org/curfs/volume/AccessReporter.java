package org.curfs.volume;

import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.Done;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Accesses;
import org.curfs.protocol.meta.LabelRequest;

/**
 * Reports to the meta server about once a second which files were used. The reply has each file's label, which selects
 * how its writes are logged.
 */
final class AccessReporter {
    private static final Duration PERIOD = Duration.ofSeconds(1);
    private static final int BATCH_FILES = 1024;

    private final MetaClient meta;
    private final Clock clock;
    private final Set<OpenFile> used = new LinkedHashSet<>();
    private long reportedNanos;

    AccessReporter(MetaClient meta, Clock clock) {
        this.meta = meta;
        this.clock = clock;
        this.reportedNanos = clock.monotonicNanos();
    }

    /** The count to add a file's access to. */
    AccessCount count(OpenFile file) {
        if (file.accesses.isEmpty()) {
            if (used.size() >= BATCH_FILES) {
                Futures.detach(report(), "report accesses");
            }
            used.add(file);
        }
        return file.accesses;
    }

    void tick() {
        if (clock.monotonicNanos() - reportedNanos >= PERIOD.toNanos()) {
            Futures.detach(report(), "report accesses");
        }
    }

    CompletableFuture<Done> report() {
        reportedNanos = clock.monotonicNanos();
        List<OpenFile> files = List.copyOf(used);
        used.clear();
        if (files.isEmpty()) {
            return Futures.done();
        }
        List<Accesses> batch = files.stream()
                .map(file -> file.accesses.take(file.inode, file.size()))
                .toList();
        return meta.ask(new LabelRequest.ReportAccesses(batch)).thenApply(labels -> {
            for (int i = 0; i < files.size(); i++) {
                files.get(i).useScheme(labels.get(i).scheme());
            }
            return Done.DONE;
        });
    }
}
