package org.curfs.fuse.wire;

import java.time.Duration;
import java.time.Instant;
import java.util.concurrent.CompletableFuture;
import org.curfs.fuse.posix.Stat;
import org.curfs.fuse.posix.Xattrs;
import org.curfs.fuse.wire.FuseStructs.GetxattrIn;
import org.curfs.fuse.wire.FuseStructs.GetxattrOut;
import org.curfs.fuse.wire.FuseStructs.Kstatfs;
import org.curfs.fuse.wire.FuseStructs.SetattrIn;
import org.curfs.fuse.wire.FuseStructs.SetxattrIn;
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

/** Handles the FUSE requests about attributes, extended ones too. */
final class AttributeRequests {
    private static final int PERMISSIONS = 07777;
    private static final int OWNER = FuseConstants.FATTR_UID | FuseConstants.FATTR_GID;
    private static final int ANY_FIELD = FuseConstants.FATTR_MODE
            | OWNER
            | FuseConstants.FATTR_SIZE
            | FuseConstants.FATTR_ATIME
            | FuseConstants.FATTR_MTIME;
    private static final AttributeChange NOTHING = new AttributeChange(null, null, null, null, null);

    private final Volume volume;
    private final FuseReplySender sender;
    private final Duration cacheTime;
    private final Privileges privileges;
    private final boolean longSetxattr;

    AttributeRequests(Volume volume, FuseReplySender sender, Privileges privileges, Handshake handshake) {
        this.volume = volume;
        this.sender = sender;
        this.cacheTime = Dispatcher.cacheTime(volume);
        this.privileges = privileges;
        this.longSetxattr = handshake.has(FuseConstants.FUSE_SETXATTR_EXT);
    }

    void get(FuseRequest request) {
        answerWithAttributes(request, SharingPolicy.orStale(volume.attributes(request.inode), Fault.NOT_FOUND));
    }

    void set(FuseRequest request) {
        InodeId inode = request.inode;
        int valid = request.int32(SetattrIn.VALID);
        AttributeChange change = change(request, valid);
        boolean dropSetId = (valid & FuseConstants.FATTR_KILL_SUIDGID) != 0;
        CompletableFuture<Attributes> work;
        if ((valid & FuseConstants.FATTR_SIZE) != 0) {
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
        sender.answer(request, work, file -> {
            if (change.mode() != null) {
                privileges.mayHaveGained(inode);
            }
            sender.send(request, FuseReply.cachedFor(cacheTime).appendAttributes(file));
        });
    }

    private static AttributeChange change(FuseRequest request, int valid) {
        Instant now = Instant.now();
        Instant accessed = (valid & FuseConstants.FATTR_ATIME_NOW) != 0
                ? now
                : time(request, valid & FuseConstants.FATTR_ATIME, SetattrIn.ATIME, SetattrIn.ATIMENSEC);
        Instant modified;
        if ((valid & FuseConstants.FATTR_MTIME_NOW) == 0) {
            modified = time(request, valid & FuseConstants.FATTR_MTIME, SetattrIn.MTIME, SetattrIn.MTIMENSEC);
        } else {
            // Truncating sets it anyway.
            modified = (valid & FuseConstants.FATTR_SIZE) == 0 ? now : null;
        }
        return new AttributeChange(
                (valid & FuseConstants.FATTR_MODE) == 0 ? null : request.int32(SetattrIn.MODE) & PERMISSIONS,
                (valid & FuseConstants.FATTR_UID) == 0 ? null : request.int32(SetattrIn.UID),
                (valid & FuseConstants.FATTR_GID) == 0 ? null : request.int32(SetattrIn.GID),
                accessed,
                modified);
    }

    private static @Nullable Instant time(FuseRequest request, int given, int secondsOffset, int nanosOffset) {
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

    private void answerWithAttributes(FuseRequest request, CompletableFuture<Attributes> work) {
        sender.answer(
                request,
                work,
                file -> sender.send(request, FuseReply.cachedFor(cacheTime).appendAttributes(file)));
    }

    void capacity(FuseRequest request) {
        sender.answer(request, volume.capacity(), capacity -> {
            long available = Stat.availableBlocks(capacity);
            sender.send(
                    request,
                    FuseReply.start()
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

    void setXattr(FuseRequest request) {
        int nameOffset = longSetxattr ? SetxattrIn.BYTES : FuseConstants.FUSE_COMPAT_SETXATTR_IN_SIZE;
        Name name = request.name(nameOffset);
        byte[] value = request.bytes(nameOffset + name.length() + 1, request.int32(SetxattrIn.SIZE));
        XattrMode mode = Xattrs.mode(request.int32(SetxattrIn.FLAGS));
        boolean clearSetgid = longSetxattr
                && (request.int32(SetxattrIn.SETXATTR_FLAGS) & FuseConstants.FUSE_SETXATTR_ACL_KILL_SGID) != 0;
        sender.answer(request, volume.setXattr(request.inode, name, value, mode, clearSetgid), _ -> {
            privileges.mayHaveGained(request.inode);
            sender.send(request, FuseReply.start());
        });
    }

    void getXattr(FuseRequest request) {
        int roomBytes = request.size(GetxattrIn.SIZE);
        answerWithValue(request, roomBytes, volume.getXattr(request.inode, request.name(GetxattrIn.BYTES)));
    }

    void listXattrs(FuseRequest request) {
        int roomBytes = request.size(GetxattrIn.SIZE);
        answerWithValue(
                request,
                roomBytes,
                volume.listXattrs(request.inode).thenApply(names -> Xattrs.listing(names, request.caller.uid())));
    }

    private void answerWithValue(FuseRequest request, int roomBytes, CompletableFuture<byte[]> work) {
        sender.answer(
                request,
                work,
                value -> sender.send(
                        request,
                        roomBytes == 0
                                ? FuseReply.start().append(GetxattrOut.BYTES).int32(GetxattrOut.SIZE, value.length)
                                : FuseReply.start().append(Xattrs.fitting(value, roomBytes))));
    }

    void removeXattr(FuseRequest request) {
        sender.acknowledge(request, volume.removeXattr(request.inode, request.name(0)));
    }
}
