package org.curfs.fuse.wire;

import java.time.Duration;
import java.time.Instant;
import java.util.concurrent.CompletableFuture;
import org.curfs.fuse.posix.Stat;
import org.curfs.fuse.posix.Xattrs;
import org.curfs.fuse.wire.Layouts.GetxattrIn;
import org.curfs.fuse.wire.Layouts.GetxattrOut;
import org.curfs.fuse.wire.Layouts.Kstatfs;
import org.curfs.fuse.wire.Layouts.SetattrIn;
import org.curfs.fuse.wire.Layouts.SetxattrIn;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.AttributeChange;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.Limits;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NamespaceRequest.XattrMode;
import org.curfs.volume.Volume;
import org.jspecify.annotations.Nullable;

/** Requests about attributes, extended ones too. */
final class AttributeRequests {
    private static final int PERMISSIONS = 07777;
    private static final int OWNER = Bits.FATTR_UID | Bits.FATTR_GID;
    private static final int ANY_FIELD =
            Bits.FATTR_MODE | OWNER | Bits.FATTR_SIZE | Bits.FATTR_ATIME | Bits.FATTR_MTIME;
    private static final AttributeChange NOTHING = new AttributeChange(null, null, null, null, null);

    private final Volume volume;
    private final Kernel kernel;
    private final Duration cacheTime;
    private final Privileges privileges;
    private final boolean longSetxattr;

    AttributeRequests(Volume volume, Kernel kernel, Privileges privileges, Handshake handshake) {
        this.volume = volume;
        this.kernel = kernel;
        this.cacheTime = Dispatcher.cacheTime(volume);
        this.privileges = privileges;
        this.longSetxattr = handshake.has(Bits.FUSE_SETXATTR_EXT);
    }

    void get(Request request) {
        answerWithAttributes(request, Sharing.orStale(volume.attributes(request.inode), Fault.NOT_FOUND));
    }

    void set(Request request) {
        InodeId inode = request.inode;
        int valid = request.int32(SetattrIn.VALID);
        AttributeChange change = change(request, valid);
        boolean dropSetId = (valid & Bits.FATTR_KILL_SUIDGID) != 0;
        CompletableFuture<Attributes> work;
        if ((valid & Bits.FATTR_SIZE) != 0) {
            long size = request.int64(SetattrIn.SIZE);
            work = (dropSetId ? privileges.dropSetId(inode, request.caller) : Futures.done())
                    .thenCompose(_ -> volume.truncate(inode, size))
                    .thenCompose(file -> change.equals(NOTHING)
                            ? CompletableFuture.completedFuture(file)
                            : volume.setAttributes(inode, change));
        } else if (dropSetId || (valid & ANY_FIELD) == 0) {
            work = volume.attributes(inode)
                    .thenCompose(file -> volume.setAttributes(inode, withoutSetId(change, file, request.caller)));
        } else {
            work = volume.setAttributes(inode, change);
        }
        kernel.answer(request, work, file -> {
            if (change.mode() != null) {
                privileges.mayHaveGained(inode);
            }
            kernel.send(request, Reply.cachedFor(cacheTime).appendAttributes(file));
        });
    }

    private static AttributeChange change(Request request, int valid) {
        Instant now = Instant.now();
        Instant accessed = (valid & Bits.FATTR_ATIME_NOW) != 0
                ? now
                : time(request, valid & Bits.FATTR_ATIME, SetattrIn.ATIME, SetattrIn.ATIMENSEC);
        Instant modified;
        if ((valid & Bits.FATTR_MTIME_NOW) == 0) {
            modified = time(request, valid & Bits.FATTR_MTIME, SetattrIn.MTIME, SetattrIn.MTIMENSEC);
        } else {
            // Truncating sets it anyway.
            modified = (valid & Bits.FATTR_SIZE) == 0 ? now : null;
        }
        return new AttributeChange(
                (valid & Bits.FATTR_MODE) == 0 ? null : request.int32(SetattrIn.MODE) & PERMISSIONS,
                (valid & Bits.FATTR_UID) == 0 ? null : request.int32(SetattrIn.UID),
                (valid & Bits.FATTR_GID) == 0 ? null : request.int32(SetattrIn.GID),
                accessed,
                modified);
    }

    private static @Nullable Instant time(Request request, int given, int secondsOffset, int nanosOffset) {
        return given == 0 ? null : Stat.time(request.int64(secondsOffset), request.int32(nanosOffset));
    }

    /**
     * For {@code chown}, which drops setuid and setgid in the same step. With both ids left alone, the kernel sends no
     * field and checks no permission, so then only the owner and root get to change the mode.
     */
    private static AttributeChange withoutSetId(AttributeChange change, Attributes file, Caller caller) {
        boolean allowed = !change.equals(NOTHING) || caller.isRoot() || caller.uid() == file.uid();
        int mode = Privileges.kept(file, caller);
        if (!allowed || change.mode() != null || mode == (file.mode() & PERMISSIONS)) {
            return change;
        }
        return new AttributeChange(mode, change.uid(), change.gid(), change.accessed(), change.modified());
    }

    private void answerWithAttributes(Request request, CompletableFuture<Attributes> work) {
        kernel.answer(
                request,
                work,
                file -> kernel.send(request, Reply.cachedFor(cacheTime).appendAttributes(file)));
    }

    void capacity(Request request) {
        kernel.answer(request, volume.capacity(), capacity -> {
            long available = Stat.availableBlocks(capacity);
            kernel.send(
                    request,
                    Reply.start()
                            .append(Kstatfs.BYTES)
                            .int64(Kstatfs.BLOCKS, Stat.totalBlocks(capacity))
                            .int64(Kstatfs.BFREE, Stat.freeBlocks(capacity))
                            .int64(Kstatfs.BAVAIL, available)
                            .int64(Kstatfs.FILES, capacity.inodes() + available)
                            .int64(Kstatfs.FFREE, available)
                            .int32(Kstatfs.BSIZE, Stat.BLOCK_BYTES)
                            .int32(Kstatfs.NAMELEN, Limits.NAME_BYTES)
                            .int32(Kstatfs.FRSIZE, Stat.BLOCK_BYTES));
        });
    }

    void setXattr(Request request) {
        int nameOffset = longSetxattr ? SetxattrIn.BYTES : Bits.FUSE_COMPAT_SETXATTR_IN_SIZE;
        Name name = request.name(nameOffset);
        byte[] value = request.bytes(nameOffset + name.length() + 1, request.int32(SetxattrIn.SIZE));
        XattrMode mode = Xattrs.mode(request.int32(SetxattrIn.FLAGS));
        boolean clearSetgid =
                longSetxattr && (request.int32(SetxattrIn.SETXATTR_FLAGS) & Bits.FUSE_SETXATTR_ACL_KILL_SGID) != 0;
        kernel.answer(request, volume.setXattr(request.inode, name, value, mode, clearSetgid), _ -> {
            privileges.mayHaveGained(request.inode);
            kernel.send(request, Reply.start());
        });
    }

    void getXattr(Request request) {
        int roomBytes = request.size(GetxattrIn.SIZE);
        answerWithValue(request, roomBytes, volume.getXattr(request.inode, request.name(GetxattrIn.BYTES)));
    }

    void listXattrs(Request request) {
        int roomBytes = request.size(GetxattrIn.SIZE);
        answerWithValue(
                request,
                roomBytes,
                volume.listXattrs(request.inode).thenApply(names -> Xattrs.listing(names, request.caller.uid())));
    }

    private void answerWithValue(Request request, int roomBytes, CompletableFuture<byte[]> work) {
        kernel.answer(
                request,
                work,
                value -> kernel.send(
                        request,
                        roomBytes == 0
                                ? Reply.start().append(GetxattrOut.BYTES).int32(GetxattrOut.SIZE, value.length)
                                : Reply.start().append(Xattrs.fitting(value, roomBytes))));
    }

    void removeXattr(Request request) {
        kernel.acknowledge(request, volume.removeXattr(request.inode, request.name(0)));
    }
}
