package org.curfs.disk;

import java.nio.file.Path;
import org.curfs.common.Internal;

/** Whether this process can write to a disk. */
@Internal
public enum WriteAccess {
    /** Nothing is known to prevent writing. A broken drive shows only later, when it is written to. */
    ALLOWED,
    READ_ONLY_DRIVE,
    /** The files belong to another user, or are immutable. */
    DENIED;

    private static final int EPERM = 1;
    private static final int EACCES = 13;
    private static final int EROFS = 30;
    private static final int O_WRONLY_NONBLOCK_CLOEXEC = 0x80801;

    /**
     * Opens the disk's superblock for writing and closes it again, which changes nothing. The mount's flags would say
     * less: an ext4 that has turned read-only after an error may still be listed as writable.
     */
    public static WriteAccess to(Path disk) {
        int descriptor = DiskSyscalls.open(disk.resolve(Superblock.FILE), O_WRONLY_NONBLOCK_CLOEXEC);
        if (descriptor >= 0) {
            DiskSyscalls.close(descriptor);
        }
        return switch (-descriptor) {
            case EROFS -> READ_ONLY_DRIVE;
            case EPERM, EACCES -> DENIED;
            default -> ALLOWED;
        };
    }
}
