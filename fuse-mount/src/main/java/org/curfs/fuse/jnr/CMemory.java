package org.curfs.fuse.jnr;

import java.time.Instant;
import jnr.ffi.Pointer;
import jnr.ffi.Runtime;
import jnr.ffi.provider.jffi.ClosureHelper;
import org.curfs.fuse.posix.Stat;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.Capacity;
import org.curfs.protocol.meta.Limits;
import org.jspecify.annotations.Nullable;
import ru.serce.jnrfuse.struct.FileStat;
import ru.serce.jnrfuse.struct.FuseFileInfo;
import ru.serce.jnrfuse.struct.Statvfs;
import ru.serce.jnrfuse.struct.Timespec;

/** Reads and fills the memory that libfuse points at. */
final class CMemory {
    static final int TIMESPEC_BYTES = 16;

    private static final long UTIME_NOW = (1 << 30) - 1;
    private static final long UTIME_OMIT = (1 << 30) - 2;

    private CMemory() {}

    static Pointer at(long address) {
        return Pointer.wrap(Runtime.getSystemRuntime(), address);
    }

    static <T> T function(Class<T> type, Pointer address) {
        ClosureHelper closures = ClosureHelper.getInstance();
        return closures.getNativeConveter(type).fromNative(address, closures.getFromNativeContext());
    }

    static byte[] bytes(long address, long length) {
        byte[] bytes = new byte[Math.toIntExact(length)];
        if (length > 0) {
            at(address).get(0, bytes, 0, bytes.length);
        }
        return bytes;
    }

    static byte[] string(long address) {
        return bytes(address, at(address).indexOf(0, (byte) 0));
    }

    static int put(long address, byte[] bytes) {
        if (bytes.length > 0) {
            at(address).put(0, bytes, 0, bytes.length);
        }
        return bytes.length;
    }

    static FuseFileInfo fileInfo(long address) {
        return FuseFileInfo.of(at(address));
    }

    /** One of the times of {@code utimensat}; null leaves it alone. */
    static @Nullable Instant time(long address, Instant now) {
        Timespec time = Timespec.of(at(address));
        long nanos = time.tv_nsec.longValue();
        if (nanos == UTIME_OMIT) {
            return null;
        }
        return nanos == UTIME_NOW ? now : Stat.time(time.tv_sec.get(), nanos);
    }

    static void fill(FileStat stat, Attributes attributes) {
        stat.st_ino.set(attributes.inode().value());
        stat.st_mode.set(attributes.mode());
        stat.st_nlink.set(attributes.links());
        stat.st_uid.set(attributes.uid());
        stat.st_gid.set(attributes.gid());
        stat.st_rdev.set(Integer.toUnsignedLong(attributes.device()));
        stat.st_size.set(attributes.size());
        stat.st_blksize.set(Stat.BLOCK_BYTES);
        stat.st_blocks.set(Stat.sectors(attributes));
        fill(stat.st_atim, attributes.accessed());
        fill(stat.st_mtim, attributes.modified());
        fill(stat.st_ctim, attributes.changed());
    }

    private static void fill(Timespec target, Instant time) {
        target.tv_sec.set(time.getEpochSecond());
        target.tv_nsec.set(time.getNano());
    }

    static void fill(Statvfs statvfs, Capacity capacity) {
        long available = Stat.availableBlocks(capacity);
        statvfs.f_bsize.set(Stat.BLOCK_BYTES);
        statvfs.f_frsize.set(Stat.BLOCK_BYTES);
        statvfs.f_blocks.set(Stat.totalBlocks(capacity));
        statvfs.f_bfree.set(Stat.freeBlocks(capacity));
        statvfs.f_bavail.set(available);
        statvfs.f_files.set(capacity.inodes() + available);
        statvfs.f_ffree.set(available);
        statvfs.f_namemax.set(Limits.NAME_BYTES);
    }
}
