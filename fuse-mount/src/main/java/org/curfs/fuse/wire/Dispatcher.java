package org.curfs.fuse.wire;

import java.time.Duration;
import org.curfs.fuse.linux.Errno;
import org.curfs.fuse.posix.AccessTimes;
import org.curfs.fuse.wire.FuseStructs.OpenOut;
import org.curfs.volume.SharedVolume;
import org.curfs.volume.Volume;
import org.jspecify.annotations.Nullable;

/** Passes each FUSE request to its handler, which starts the work and returns without waiting for it. */
final class Dispatcher {
    private final Volume volume;
    private final FuseReplySender sender;
    private final @Nullable SharingPolicy sharing;
    private final FileRequests files;
    private final NameRequests names;
    private final AttributeRequests attributes;

    Dispatcher(Volume volume, FuseReplySender sender, AccessTimes accessTimes, Handshake handshake) {
        this.volume = volume;
        this.sender = sender;
        Privileges privileges = new Privileges(volume, sender);
        PageInvalidator pages = new PageInvalidator(sender);
        sharing = volume instanceof SharedVolume shared ? new SharingPolicy(shared, sender, pages) : null;
        files = new FileRequests(volume, sender, pages, accessTimes, privileges, handshake, sharing);
        names = new NameRequests(volume, sender, accessTimes, files);
        attributes = new AttributeRequests(volume, sender, privileges, handshake);
    }

    /**
     * How long the kernel may cache names and attributes. With one mount that is long, since the kernel makes every
     * change itself and updates its caches.
     */
    static Duration cacheTime(Volume volume) {
        return volume instanceof SharedVolume ? Duration.ZERO : Duration.ofDays(1);
    }

    void dispatch(FuseRequest request) {
        try {
            start(request);
        } catch (Throwable e) {
            int errno = Errno.of(e);
            if (request.opcode != Opcode.FORGET && request.opcode != Opcode.BATCH_FORGET) {
                sender.refuse(request, errno);
            }
        }
    }

    private void start(FuseRequest request) {
        switch (request.opcode) {
            case LOOKUP -> names.lookup(request);
            case FORGET -> names.forget(request);
            case BATCH_FORGET -> names.forgetMany(request);
            case MKNOD -> names.makeNode(request);
            case MKDIR -> names.makeDirectory(request);
            case SYMLINK -> names.makeSymlink(request);
            case CREATE -> names.create(request, true);
            case TMPFILE -> names.create(request, false);
            case LINK -> names.link(request);
            case UNLINK -> names.remove(request, false);
            case RMDIR -> names.remove(request, true);
            case RENAME -> names.rename(request);
            case RENAME2 -> names.renameWithFlags(request);
            case READLINK -> names.readLink(request);
            case READDIR -> names.list(request, false);
            case READDIRPLUS -> names.list(request, true);
            case GETATTR -> attributes.get(request);
            case SETATTR -> attributes.set(request);
            case STATFS -> attributes.capacity(request);
            case SETXATTR -> attributes.setXattr(request);
            case GETXATTR -> attributes.getXattr(request);
            case LISTXATTR -> attributes.listXattrs(request);
            case REMOVEXATTR -> attributes.removeXattr(request);
            case OPEN -> files.open(request);
            case READ -> files.read(request);
            case WRITE -> files.write(request);
            case FALLOCATE -> files.allocate(request);
            case LSEEK -> files.seek(request);
            case FLUSH -> files.flush(request);
            case RELEASE -> files.release(request);
            case GETLK, SETLK, SETLKW, INTERRUPT -> lock(request);
            case FSYNC -> files.sync(request);
            case FSYNCDIR -> sender.acknowledge(request, volume.sync(request.inode));
            case OPENDIR -> sender.send(request, FuseReply.start().append(OpenOut.BYTES));
            case RELEASEDIR, DESTROY -> sender.send(request, FuseReply.start());
            case IOCTL -> sender.refuse(request, Errno.ENOTTY);
            case INIT -> sender.refuse(request, Errno.EPROTO);
            case UNKNOWN -> sender.refuse(request, Errno.ENOSYS);
        }
    }

    /**
     * As on a local disk, a signal ends only a wait for a lock; any other request runs to its end. With one mount the
     * kernel keeps the locks itself, and ENOSYS tells it to send no more interrupts.
     */
    private void lock(FuseRequest request) {
        if (sharing == null) {
            sender.refuse(request, Errno.ENOSYS);
            return;
        }
        switch (request.opcode) {
            case GETLK -> sharing.locks.test(request);
            case INTERRUPT -> sharing.locks.interrupt(request);
            default -> sharing.locks.set(request, request.opcode == Opcode.SETLKW);
        }
    }
}
