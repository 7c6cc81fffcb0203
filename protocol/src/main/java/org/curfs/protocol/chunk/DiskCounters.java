package org.curfs.protocol.chunk;

/**
 * The I/O and error counters of one disk's server. Bytes are counted where files are read and written, and leave out
 * the metadata.
 *
 * @param originalReadBytes old contents of blocks that were read, or decoded, to update parity
 * @param decodedBytes served by decoding because their holder was gone or corrupt
 * @param repairBytes written to rebuild or repair chunks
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
