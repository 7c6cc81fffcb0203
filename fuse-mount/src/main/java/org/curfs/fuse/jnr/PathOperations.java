package org.curfs.fuse.jnr;

import java.time.Instant;
import java.util.Arrays;
import java.util.concurrent.CompletableFuture;
import org.curfs.fuse.posix.AccessTimes;
import org.curfs.fuse.posix.Xattrs;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.meta.AttributeChange;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NamespaceRequest.RenameMode;
import org.curfs.protocol.meta.NewInode;
import org.curfs.volume.Volume;
import org.jspecify.annotations.Nullable;
import ru.serce.jnrfuse.LibFuse;
import ru.serce.jnrfuse.struct.FileStat;
import ru.serce.jnrfuse.struct.FuseContext;
import ru.serce.jnrfuse.struct.FuseFileInfo;
import ru.serce.jnrfuse.struct.Statvfs;

/** The operations that name a file by its path. Paths, names and buffers are C addresses; a failure is thrown. */
final class PathOperations {
    private static final int PERMISSIONS = 07777;
    private static final int UNCHANGED_ID = -1;

    private record Place(InodeId parent, Name name) {}

    private final Volume volume;
    private final AccessTimes accessTimes;
    private final LibFuse library;

    PathOperations(Volume volume, AccessTimes accessTimes, LibFuse library) {
        this.volume = volume;
        this.accessTimes = accessTimes;
        this.library = library;
    }

    int stat(long path, long stat) {
        CMemory.fill(FileStat.of(CMemory.at(stat)), find(path));
        return 0;
    }

    int readLink(long path, long buffer, long size) {
        InodeId inode = inode(path);
        byte[] target = volume.readLink(inode).join().bytes();
        int length = (int) Math.min(target.length, size - 1);
        byte[] terminated = Arrays.copyOf(target, length + 1);
        terminated[length] = 0;
        CMemory.put(buffer, terminated);
        return await(accessTimes.accessed(inode, 0));
    }

    int makeNode(long path, int mode, int device) {
        return await(make(path, mode, device, null));
    }

    int makeDirectory(long path, int mode) {
        return await(make(path, Attributes.DIRECTORY | (mode & PERMISSIONS), 0, null));
    }

    int makeSymlink(long target, long path) {
        return await(make(path, Attributes.SYMLINK | 0777, 0, Name.of(CMemory.string(target))));
    }

    int create(long path, int mode, long info) {
        CMemory.fileInfo(info).fh.set(make(path, mode, 0, null).join().inode().value());
        return 0;
    }

    private CompletableFuture<Attributes> make(long path, int mode, int device, @Nullable Name target) {
        Place place = place(path);
        FuseContext caller = library.fuse_get_context();
        // The kernel has applied the umask.
        NewInode inode = new NewInode(mode, 0, caller.uid.intValue(), caller.gid.intValue(), device, target);
        return volume.create(place.parent(), place.name(), inode);
    }

    int open(long path, long info) {
        InodeId inode = inode(path);
        FuseFileInfo file = CMemory.fileInfo(info);
        file.fh.set(inode.value());
        return await(accessTimes.opened(inode, file.flags.get()));
    }

    int openDirectory(long path, long info) {
        CMemory.fileInfo(info).fh.set(inode(path).value());
        return 0;
    }

    /** libfuse renames an open file instead of removing it, so what loses its last name is not in use. */
    int remove(long path, boolean directory) {
        Place place = place(path);
        release(volume.remove(place.parent(), place.name(), directory).join());
        return 0;
    }

    int rename(long fromPath, long toPath) {
        Place from = place(fromPath);
        Place to = place(toPath);
        volume.rename(from.parent(), from.name(), to.parent(), to.name(), RenameMode.REPLACE)
                .join()
                .ifPresent(this::release);
        return 0;
    }

    private void release(Attributes unnamed) {
        if (unnamed.links() == 0) {
            volume.forget(unnamed.inode());
        }
    }

    int link(long existing, long path) {
        Place place = place(path);
        return await(volume.link(inode(existing), place.parent(), place.name()));
    }

    int changeMode(long path, int mode) {
        return change(path, new AttributeChange(mode & PERMISSIONS, null, null, null, null));
    }

    int changeOwner(long path, int uid, int gid) {
        return change(
                path,
                new AttributeChange(
                        null, uid == UNCHANGED_ID ? null : uid, gid == UNCHANGED_ID ? null : gid, null, null));
    }

    int changeTimes(long path, long times) {
        Instant now = Instant.now();
        Instant modified = CMemory.time(times + CMemory.TIMESPEC_BYTES, now);
        return change(path, new AttributeChange(null, null, null, CMemory.time(times, now), modified));
    }

    private int change(long path, AttributeChange change) {
        return await(volume.setAttributes(inode(path), change));
    }

    int truncate(long path, long size) {
        return await(volume.truncate(inode(path), size));
    }

    int capacity(long statvfs) {
        CMemory.fill(Statvfs.of(CMemory.at(statvfs)), volume.capacity().join());
        return 0;
    }

    int setXattr(long path, long nameAddress, long value, long size, int flags) {
        Name name = Name.of(CMemory.string(nameAddress));
        if (Xattrs.isAcl(name)) {
            throw Fault.NOT_SUPPORTED.because("The kernel does not enforce ACLs for libfuse 2.");
        }
        return await(volume.setXattr(inode(path), name, CMemory.bytes(value, size), Xattrs.mode(flags), false));
    }

    int getXattr(long path, long name, long buffer, long size) {
        return deliver(
                volume.getXattr(inode(path), Name.of(CMemory.string(name))).join(), buffer, size);
    }

    int listXattrs(long path, long buffer, long size) {
        int uid = library.fuse_get_context().uid.intValue();
        return deliver(Xattrs.listing(volume.listXattrs(inode(path)).join(), uid), buffer, size);
    }

    private static int deliver(byte[] value, long buffer, long size) {
        return size == 0 ? value.length : CMemory.put(buffer, Xattrs.fitting(value, size));
    }

    int removeXattr(long path, long name) {
        return await(volume.removeXattr(inode(path), Name.of(CMemory.string(name))));
    }

    private InodeId inode(long path) {
        return find(path).inode();
    }

    private Attributes find(long path) {
        Place place = place(path);
        return (place.name().length() == 0
                        ? volume.attributes(InodeId.ROOT)
                        : volume.lookup(place.parent(), place.name()))
                .join();
    }

    /** Walks to the last name of a path, which starts with a slash. The root's name is empty. */
    private Place place(long address) {
        byte[] path = CMemory.string(address);
        InodeId parent = InodeId.ROOT;
        int start = 1;
        for (int end = start; end < path.length; end++) {
            if (path[end] == '/') {
                Name name = Name.of(Arrays.copyOfRange(path, start, end));
                parent = volume.lookup(parent, name).join().inode();
                start = end + 1;
            }
        }
        return new Place(parent, Name.of(Arrays.copyOfRange(path, start, path.length)));
    }

    static int await(CompletableFuture<?> work) {
        work.join();
        return 0;
    }
}
