package org.curfs.protocol.meta;

import org.curfs.protocol.Done;

/**
 * A request to read a consistent image of all metadata, as for a backup, while the pool stays in use. There is one
 * export at a time, and it gives way to the log's own checkpoints: {@link org.curfs.protocol.Fault#BUSY} means that it
 * is worth beginning again.
 */
public sealed interface ExportRequest<R> extends MetaRequest<R> {
    /**
     * Starts an export, by capturing the metadata under a random number that the caller has chosen. Durable. Repeating
     * the request changes nothing.
     */
    record BeginExport(long export) implements ExportRequest<Done> {}

    /**
     * Reads one part of the exported image. Ask for the parts from 0 on, in order; the last one may be asked for again.
     * An empty part is the end.
     */
    record GetExportPart(long export, long part) implements ExportRequest<byte[]> {}
}
