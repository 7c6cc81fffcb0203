package org.curfs.protocol.meta;

import org.curfs.protocol.Done;

/**
 * Reads a snapshot of all metadata while commands go on. There is one export at a time, and it gives way to the log's
 * own snapshots: {@link org.curfs.protocol.Fault#BUSY} means that it is worth beginning again.
 */
public sealed interface ExportRequest<R> extends MetaRequest<R> {
    /** Durable. Captures the state under a number that the caller has drawn. A copy of the request changes nothing. */
    record BeginExport(long export) implements ExportRequest<Done> {}

    /** The parts from 0 on, in order; the last one may be asked for again. An empty part is the end. */
    record GetExportPart(long export, long part) implements ExportRequest<byte[]> {}
}
