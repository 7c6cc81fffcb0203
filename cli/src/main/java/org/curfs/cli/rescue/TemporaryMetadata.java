package org.curfs.cli.rescue;

import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import org.curfs.meta.state.MetaState;
import org.curfs.meta.table.Shelf;
import org.curfs.meta.table.Table;
import org.curfs.protocol.meta.MetaRequest;

/**
 * Metadata that this process holds in memory for a check, backup or restore, as compactly as a mount does. It belongs
 * to one thread.
 */
final class TemporaryMetadata implements MetadataReader, AutoCloseable {
    private final Table rows = newTable();

    final MetaState state = new MetaState(rows);

    /** The {@link RegionFingerprints} of regions. */
    final Table fingerprints = newTable();

    @Override
    @SuppressWarnings("unchecked") // a request's type names its reply
    public <R> R query(MetaRequest<R> request) {
        return (R) state.query(request);
    }

    @Override
    public void close() {
        rows.close();
        fingerprints.close();
    }

    static Table newTable() {
        Table table = new Table(Table.HEAP_ROWS, rows -> {
            try {
                return CompletableFuture.completedFuture(Shelf.offHeap(rows));
            } catch (IOException e) {
                return CompletableFuture.failedFuture(e);
            }
        });
        table.startLoading();
        return table;
    }
}
