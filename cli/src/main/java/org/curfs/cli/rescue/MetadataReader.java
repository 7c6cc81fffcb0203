package org.curfs.cli.rescue;

import org.curfs.protocol.meta.MetaRequest;

/** Blocking queries of metadata, which is either a running pool's or a backup's. */
interface MetadataReader {
    <R> R query(MetaRequest<R> request);
}
