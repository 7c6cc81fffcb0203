package org.curfs.meta.state;

import java.util.List;
import java.util.Optional;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.NamespaceRequest.Rename;
import org.curfs.protocol.meta.NamespaceRequest.RenameMode;
import org.curfs.protocol.meta.NewInode;
import org.jspecify.annotations.Nullable;

/** {@code renameat2}, with its checks in the order in which Linux makes them. */
final class Renames {
    private final Inodes inodes;
    private final Directories directories;
    private final Namespace namespace;

    Renames(Inodes inodes, Directories directories, Namespace namespace) {
        this.inodes = inodes;
        this.directories = directories;
        this.namespace = namespace;
    }

    Optional<Attributes> rename(Rename request, long nowNanos) {
        Inode from = inodes.directory(request.fromParent());
        // One working copy, if both are the same directory.
        Inode to = request.toParent().equals(from.id) ? from : namespace.living(request.toParent());
        if (Directories.isDots(request.from()) || Directories.isDots(request.to())) {
            throw Fault.BUSY.because("The names . and .. cannot be renamed.");
        }
        Directories.Entry source = directories.get(from, request.from());
        Directories.Entry target = directories.find(to, request.to());
        Inode moved = inodes.get(source.inode());
        Inode other = target == null ? null : inodes.get(target.inode());
        check(request.mode(), from, to, moved, other);
        if (other != null && other.id.equals(moved.id)) {
            return Optional.empty();
        }
        Optional<Attributes> replaced = Optional.empty();
        if (other != null && request.mode() == RenameMode.EXCHANGE) {
            directories.repoint(from, source, other.id);
            other.noteName(request.from());
            move(other, to, from, nowNanos);
        } else if (other != null) {
            namespace.unlink(to, other, moved.isDirectory(), nowNanos);
            replaced = Optional.of(other.attributes());
        }
        if (target == null && from.id.equals(to.id) && !leavesWhiteout(request.mode())) {
            directories.rename(from, source, request.to());
        } else {
            if (target == null) {
                directories.add(to, request.to(), moved.id);
            } else {
                directories.repoint(to, target, moved.id);
            }
            vacate(request.mode(), from, source, moved, nowNanos);
        }
        moved.noteName(request.to());
        move(moved, from, to, nowNanos);
        for (Inode parent : List.of(from, to)) {
            parent.markModified(nowNanos);
            inodes.save(parent);
        }
        return replaced;
    }

    private void check(RenameMode mode, Inode from, Inode to, Inode moved, @Nullable Inode other) {
        if (other != null && (mode == RenameMode.NO_REPLACE || mode == RenameMode.WHITEOUT_NO_REPLACE)) {
            throw Fault.EXISTS.because("The new name exists.");
        }
        if (other == null && mode == RenameMode.EXCHANGE) {
            throw Fault.NOT_FOUND.because("There is nothing to exchange with.");
        }
        if (from.id.equals(to.id)) {
            return;
        }
        if (contains(moved, to)) {
            throw Fault.INVALID.because("A directory cannot move into itself.");
        }
        if (other != null && contains(other, from)) {
            Fault fault = mode == RenameMode.EXCHANGE ? Fault.INVALID : Fault.NOT_EMPTY;
            throw fault.because("The new name is that of a directory which holds the old one.");
        }
    }

    /** The walk ends, because these checks keep the directories a tree. */
    private boolean contains(Inode ancestor, Inode directory) {
        if (!ancestor.isDirectory()) {
            return false;
        }
        InodeId at = directory.id;
        while (!at.equals(ancestor.id) && !at.equals(InodeId.ROOT)) {
            at = inodes.get(at).parent;
        }
        return at.equals(ancestor.id);
    }

    private void vacate(RenameMode mode, Inode from, Directories.Entry source, Inode moved, long nowNanos) {
        if (leavesWhiteout(mode)) {
            NewInode wanted = new NewInode(Attributes.CHARACTER_DEVICE, 0, moved.uid, moved.gid, 0, null);
            Inode whiteout = namespace.make(from, wanted, nowNanos);
            inodes.save(whiteout);
            directories.repoint(from, source, whiteout.id);
        } else if (mode != RenameMode.EXCHANGE) {
            directories.remove(from, source);
        }
    }

    private void move(Inode inode, Inode from, Inode to, long nowNanos) {
        if (inode.isDirectory()) {
            inode.parent = to.id;
            from.links--;
            to.links++;
        }
        inode.markChanged(nowNanos);
        inodes.save(inode);
    }

    private static boolean leavesWhiteout(RenameMode mode) {
        return mode == RenameMode.WHITEOUT || mode == RenameMode.WHITEOUT_NO_REPLACE;
    }
}
