package org.curfs.protocol.chunk;

/**
 * The work of one disk's server. Bytes are counted where files are read and written, and leave out the metadata.
 *
 * @param originalReadBytes read, or decoded, to ship as originals
 * @param decodedBytes served by decoding because their holder was gone or corrupt
 * @param repairBytes written to rebuild or heal chunks
 * @param applies APPLY records executed
 * @param merges MERGE records executed
 */
public record DiskCounters(
        long readBytes,
        long writeBytes,
        long syncs,
        long originalReadBytes,
        long decodedBytes,
        long repairBytes,
        long applies,
        long merges,
        long checksumErrors,
        long journalUsedBytes,
        long journalBytes) {}
