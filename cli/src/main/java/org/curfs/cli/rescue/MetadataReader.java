package org.curfs.cli.rescue;

import org.curfs.protocol.meta.MetaRequest;

/** Metadata that answers at once, or is waited for: a running pool's, or a backup's. */
interface MetadataReader {
    <R> R query(MetaRequest<R> request);
}
