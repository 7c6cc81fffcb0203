package org.curfs.fuse.wire;

import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.AttributeChange;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.Name;
import org.curfs.volume.SharedVolume;
import org.curfs.volume.Volume;

/**
 * Removes setuid, setgid and capabilities from a file that is changed, by the rules of ext4. Doing so here spares each
 * write a request for {@code security.capability}. The kernel still removes capabilities itself, except on a write that
 * passes by the page cache.
 */
final class Privileges {
    private static final int PERMISSIONS = 07777;
    private static final int SETUID = 04000;
    private static final int SETGID = 02000;
    private static final int GROUP_EXECUTE = 010;
    private static final int MOST_REMEMBERED = 4096;
    private static final Name CAPABILITIES = Name.of("security.capability");

    private final Volume volume;
    private final FuseReplySender sender;
    private final Set<InodeId> withoutSetId = ConcurrentHashMap.newKeySet();
    private final Set<InodeId> withoutCapabilities = ConcurrentHashMap.newKeySet();

    Privileges(Volume volume, FuseReplySender sender) {
        this.volume = volume;
        this.sender = sender;
    }

    /** The permission bits that a file keeps when the caller changes it. */
    static int kept(Attributes file, Caller caller) {
        int mode = file.mode() & PERMISSIONS;
        if (file.type() == Attributes.DIRECTORY) {
            return mode;
        }
        boolean dropSetgid =
                (mode & SETGID) != 0 && ((mode & GROUP_EXECUTE) != 0 || !(caller.isRoot() || caller.isIn(file.gid())));
        return mode & ~SETUID & ~(dropSetgid ? SETGID : 0);
    }

    /** Forgets that the inode had no privileges, because its mode or extended attributes have been set. */
    void mayHaveGained(InodeId inode) {
        withoutSetId.remove(inode);
        withoutCapabilities.remove(inode);
    }

    CompletableFuture<Done> dropSetId(InodeId inode, Caller caller) {
        if (withoutSetId.contains(inode)) {
            return Futures.done();
        }
        return volume.attributes(inode).thenCompose(file -> {
            if ((file.mode() & (SETUID | SETGID)) == 0) {
                return remember(withoutSetId, inode);
            }
            int mode = kept(file, caller);
            if (mode == (file.mode() & PERMISSIONS)) {
                return Futures.done();
            }
            return volume.setAttributes(inode, new AttributeChange(mode, null, null, null, null))
                    .thenApply(_ -> changed(inode));
        });
    }

    CompletableFuture<Done> dropCapabilities(InodeId inode) {
        if (withoutCapabilities.contains(inode)) {
            return Futures.done();
        }
        return volume.listXattrs(inode)
                .thenCompose(names -> names.contains(CAPABILITIES)
                        ? volume.removeXattr(inode, CAPABILITIES)
                                .exceptionallyCompose(Futures.recover(Fault.NO_ATTRIBUTE, Futures::done))
                        : remember(withoutCapabilities, inode));
    }

    /** The kernel would otherwise run the file with the mode that it has cached. */
    private Done changed(InodeId inode) {
        sender.invalidateAttributes(inode);
        return Done.DONE;
    }

    private CompletableFuture<Done> remember(Set<InodeId> known, InodeId inode) {
        if (volume instanceof SharedVolume) {
            // Another client may give the file privileges at any time.
            return Futures.done();
        }
        if (known.size() >= MOST_REMEMBERED) {
            known.clear();
        }
        known.add(inode);
        return Futures.done();
    }
}
