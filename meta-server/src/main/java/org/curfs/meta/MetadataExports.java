package org.curfs.meta;

import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import org.curfs.meta.log.StateMachine;
import org.curfs.meta.state.MetaState;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.ExportRequest;
import org.jspecify.annotations.Nullable;

/** Sends an image of the metadata to a client, part by part. */
final class MetadataExports {
    /**
     * While an image is being read, new rows stay on the heap. So an export is abandoned once its reader has been
     * silent for this long.
     */
    private static final Duration PATIENCE = Duration.ofSeconds(20);

    private static final class Export {
        final long id;
        final StateMachine.Snapshot snapshot;
        long number = -1;
        byte[] part = {};

        Export(long id, StateMachine.Snapshot snapshot) {
            this.id = id;
            this.snapshot = snapshot;
        }
    }

    private final Clock clock;
    private final MetaState state;
    private final Committer committer;
    private @Nullable Export current;

    MetadataExports(Clock clock, MetaState state, Committer committer) {
        this.clock = clock;
        this.state = state;
        this.committer = committer;
    }

    CompletableFuture<?> handle(ExportRequest<?> request) {
        return switch (request) {
            case ExportRequest.BeginExport r -> committer.onceDurable(Futures.attempt(() -> begin(r.export())));
            case ExportRequest.GetExportPart r -> Futures.attempt(() -> part(r));
        };
    }

    void stop() {
        if (current != null) {
            current.snapshot.close();
            current = null;
        }
    }

    private CompletableFuture<Done> begin(long id) {
        if (current == null || current.id != id) {
            current = new Export(id, state.yieldingSnapshot());
            endIfIdle(current, current.number);
        }
        return Futures.done();
    }

    private CompletableFuture<byte[]> part(ExportRequest.GetExportPart request) {
        Export export = current;
        if (export != null && export.id == request.export() && request.part() == export.number + 1) {
            export.part = Objects.requireNonNullElse(export.snapshot.next(), new byte[0]);
            export.number++;
            if (export.part.length == 0) {
                export.snapshot.close();
            }
        }
        return export != null && export.id == request.export() && request.part() == export.number
                ? CompletableFuture.completedFuture(export.part)
                : Fault.BUSY.failed("The export of the metadata was interrupted; try again.");
    }

    private void endIfIdle(Export export, long lastNumber) {
        clock.schedule(PATIENCE, () -> {
            if (export.number == lastNumber) {
                export.snapshot.close();
            } else {
                endIfIdle(export, export.number);
            }
        });
    }
}
