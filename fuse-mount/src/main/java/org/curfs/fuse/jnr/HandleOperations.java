package org.curfs.fuse.jnr;

import static org.curfs.fuse.jnr.PathOperations.await;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.function.IntSupplier;
import jnr.ffi.Runtime;
import jnr.ffi.Struct;
import org.curfs.fuse.meter.IoMeter;
import org.curfs.fuse.posix.AccessTimes;
import org.curfs.fuse.posix.Allocation;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.meta.DirectoryEntry;
import org.curfs.volume.Volume;
import ru.serce.jnrfuse.FuseFillDir;
import ru.serce.jnrfuse.struct.FileStat;
import ru.serce.jnrfuse.struct.FuseFileInfo;

/** The operations on an open file or directory, whose handle is its inode number. */
final class HandleOperations {
    private static final int ENTRIES_PER_LISTING = 128;

    private final Volume volume;
    private final AccessTimes accessTimes;

    HandleOperations(Volume volume, AccessTimes accessTimes) {
        this.volume = volume;
        this.accessTimes = accessTimes;
    }

    int read(long info, long buffer, long size, long offset) {
        FuseFileInfo file = CMemory.fileInfo(info);
        InodeId inode = new InodeId(file.fh.get());
        var _ = accessTimes.read(inode, file.flags.get());
        return metered(
                IoMeter.READS,
                () -> CMemory.put(buffer, volume.read(inode, offset, (int) size).join()));
    }

    /** Every write goes through the page cache's code, which follows an {@code O_SYNC} write with an fsync. */
    int write(long info, long buffer, long size, long offset) {
        return metered(IoMeter.WRITES, () -> {
            volume.write(inode(info), offset, CMemory.bytes(buffer, size)).join();
            return (int) size;
        });
    }

    int flush(long info) {
        return await(volume.flush(inode(info)));
    }

    int sync(long info) {
        return metered(IoMeter.SYNCS, () -> await(volume.sync(inode(info))));
    }

    int stat(long info, long stat) {
        CMemory.fill(
                FileStat.of(CMemory.at(stat)), volume.attributes(inode(info)).join());
        return 0;
    }

    int truncate(long info, long size) {
        return await(volume.truncate(inode(info), size));
    }

    int allocate(long info, int mode, long offset, long length) {
        return await(Allocation.apply(volume, inode(info), mode, offset, length));
    }

    int list(long info, long buffer, long fillerAddress, long cookie) {
        InodeId directory = inode(info);
        FuseFillDir filler = CMemory.function(FuseFillDir.class, CMemory.at(fillerAddress));
        FileStat stat = new FileStat(Runtime.getSystemRuntime());
        stat.useMemory(Runtime.getSystemRuntime().getMemoryManager().allocateDirect(Struct.size(stat), true));
        for (DirectoryEntry entry :
                volume.list(directory, cookie, ENTRIES_PER_LISTING).join()) {
            CMemory.fill(stat, entry.attributes());
            byte[] name = Arrays.copyOf(entry.name().bytes(), entry.name().length() + 1);
            if (filler.apply(CMemory.at(buffer), ByteBuffer.wrap(name), Struct.getMemory(stat), entry.cookie()) != 0) {
                break;
            }
        }
        return cookie == 0
                ? await(accessTimes.accessed(
                        directory, CMemory.fileInfo(info).flags.get()))
                : 0;
    }

    /** The operation answers with the bytes that it has moved. */
    private static int metered(IoMeter meter, IntSupplier operation) {
        long startNanos = System.nanoTime();
        try {
            int bytes = operation.getAsInt();
            meter.succeeded(startNanos, bytes);
            return bytes;
        } catch (RuntimeException e) {
            meter.failed();
            throw e;
        }
    }

    private static InodeId inode(long info) {
        return new InodeId(CMemory.fileInfo(info).fh.get());
    }
}
