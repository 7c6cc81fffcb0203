package org.curfs.protocol.meta;

import org.curfs.common.Internal;

/** The kind of problem that a disk has, which decides what the operator should do about it. */
@Internal
public enum DiskTrouble {
    NONE,
    /** It was put back from an older copy, and its chunks are being checked and rebuilt. */
    CATCHING_UP,
    /** It was put back from an older copy while m others are catching up, so it is not used yet. */
    WAITING_TO_CATCH_UP,
    /** It has seen changes that the metadata lacks, so it is not used. */
    NEWER_THAN_METADATA,
    /** It does not answer, and the pool waits for it: it cannot do without, or other drives hang too. */
    HANGING,
    /** It is far slower than the others, and the pool has no redundancy to spare. */
    SLOW,
    /** The pool goes on without it, and takes it back when it recovers. */
    LEFT_BEHIND,
    /** A write or a sync has failed, so it stays out until a person adds it again. */
    DISTRUSTED,
    /** Its file system can make no more files. */
    OUT_OF_INODES,
    /** Its file system had no room even to overwrite a log, as happens where every write is copied. */
    LOG_OUT_OF_SPACE
}
