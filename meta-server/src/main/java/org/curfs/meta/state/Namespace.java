package org.curfs.meta.state;

import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.curfs.meta.codec.Encoder;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.meta.AttributeChange;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.DirectoryEntry;
import org.curfs.protocol.meta.Limits;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NamespaceRequest.Create;
import org.curfs.protocol.meta.NamespaceRequest.Link;
import org.curfs.protocol.meta.NamespaceRequest.ListDirectory;
import org.curfs.protocol.meta.NamespaceRequest.Lookup;
import org.curfs.protocol.meta.NamespaceRequest.Remove;
import org.curfs.protocol.meta.NamespaceRequest.SetAttributes;
import org.curfs.protocol.meta.NewInode;
import org.jspecify.annotations.Nullable;

/** Makes, links, lists and removes inodes, with the rules and errors of Linux on ext4. */
final class Namespace {
    private static final int MAX_LISTED = 4096;
    private static final Duration RELATIME_AGE = Duration.ofDays(1);

    private final Rows rows;
    private final Inodes inodes;
    private final Directories directories;
    private final ExtendedAttributes xattrs;
    private final FileContents contents;

    Namespace(Rows rows, Inodes inodes, Directories directories, ExtendedAttributes xattrs, FileContents contents) {
        this.rows = rows;
        this.inodes = inodes;
        this.directories = directories;
        this.xattrs = xattrs;
        this.contents = contents;
    }

    Attributes lookup(Lookup request) {
        Inode parent = inodes.directory(request.parent());
        return inodes.get(directories.get(parent, request.name()).inode()).attributes();
    }

    List<DirectoryEntry> list(ListDirectory request) {
        Inode directory = inodes.directory(request.directory());
        List<DirectoryEntry> listed = new ArrayList<>();
        long cookie = request.cookie();
        while (listed.size() < Math.min(request.limit(), MAX_LISTED)) {
            Directories.Entry entry = directories.next(directory, cookie);
            if (entry == null) {
                break;
            }
            cookie = entry.cookie();
            Attributes attributes = inodes.get(entry.inode()).attributes();
            listed.add(new DirectoryEntry(entry.name(), cookie, attributes));
        }
        return listed;
    }

    Name readLink(InodeId id) {
        if (!inodes.get(id).isSymlink()) {
            throw Fault.INVALID.because("Inode " + id + " is not a symbolic link.");
        }
        return rows.get(RowKind.SYMLINK.key(id.value())).name();
    }

    Attributes create(Create request, long nowNanos) {
        Inode parent = living(request.parent());
        Name name = request.name();
        if (name != null) {
            requireFree(parent, name);
        }
        Inode inode = make(parent, request.inode(), nowNanos);
        if (name == null) {
            if (inode.isDirectory()) {
                throw Fault.INVALID.because("A directory needs a name.");
            }
            inode.temporary = true;
            inodes.abandon(inode);
        } else {
            enter(parent, name, inode, nowNanos);
        }
        inodes.save(inode);
        return inode.attributes();
    }

    Attributes link(Link request, long nowNanos) {
        Inode inode = inodes.get(request.inode());
        Inode parent = living(request.parent());
        requireFree(parent, request.name());
        if (inode.isDirectory()) {
            throw Fault.NOT_PERMITTED.because("A directory cannot have a second name.");
        }
        if (inode.links >= Limits.FILE_LINKS) {
            throw Fault.TOO_MANY_LINKS.because("A file has at most " + Limits.FILE_LINKS + " names.");
        }
        if (inode.temporary) {
            inodes.adopt(inode);
        } else if (inode.links == 0) {
            throw Fault.NOT_FOUND.because("The file has been removed.");
        }
        inode.links++;
        inode.markChanged(nowNanos);
        enter(parent, request.name(), inode, nowNanos);
        inodes.save(inode);
        return inode.attributes();
    }

    Attributes remove(Remove request, long nowNanos) {
        Inode parent = inodes.directory(request.parent());
        if (request.directory() && Directories.isDots(request.name())) {
            Fault fault = request.name().equals(Directories.SELF) ? Fault.INVALID : Fault.NOT_EMPTY;
            throw fault.because("The names . and .. cannot be removed.");
        }
        Directories.Entry entry = directories.get(parent, request.name());
        Inode inode = inodes.get(entry.inode());
        unlink(parent, inode, request.directory(), nowNanos);
        directories.remove(parent, entry);
        parent.markModified(nowNanos);
        inodes.save(parent);
        return inode.attributes();
    }

    /** Leaves alone an inode that has a name, or is gone already. */
    Done reclaim(InodeId id) {
        Inode inode = inodes.find(id);
        if (inode != null && inode.links == 0) {
            contents.removeAll(inode);
            xattrs.removeAll(inode);
            if (inode.isSymlink()) {
                rows.remove(RowKind.SYMLINK.key(id.value()));
            }
            inodes.delete(inode);
        }
        return Done.DONE;
    }

    Attributes setAttributes(SetAttributes request, long nowNanos) {
        Inode inode = inodes.get(request.inode());
        AttributeChange change = request.change();
        if (change.mode() != null) {
            if (inode.isSymlink()) {
                throw Fault.NOT_SUPPORTED.because("A symbolic link has no mode of its own.");
            }
            inode.mode = inode.type() | (change.mode() & Inode.PERMISSIONS);
            xattrs.followMode(inode);
        }
        inode.uid = Objects.requireNonNullElse(change.uid(), inode.uid);
        inode.gid = Objects.requireNonNullElse(change.gid(), inode.gid);
        inode.accessed = Objects.requireNonNullElse(change.accessed(), inode.accessed);
        if (change.modified() != null) {
            inode.modified = change.modified();
            inode.modifiedAtNanos = nowNanos;
        }
        inode.markChanged(nowNanos);
        inodes.save(inode);
        return inode.attributes();
    }

    Attributes touch(InodeId id, long nowNanos) {
        Inode inode = inodes.get(id);
        Instant now = Inode.instant(nowNanos);
        boolean fresh = inode.accessed.isAfter(inode.modified)
                && inode.accessed.isAfter(inode.changed)
                && inode.accessed.isAfter(now.minus(RELATIME_AGE));
        if (!fresh) {
            inode.accessed = now;
            inodes.save(inode);
        }
        return inode.attributes();
    }

    /** A directory that can take new names. */
    Inode living(InodeId id) {
        Inode directory = inodes.directory(id);
        if (directory.links == 0) {
            throw Fault.NOT_FOUND.because("The directory has been removed.");
        }
        return directory;
    }

    /** A new inode for a directory, to be saved. */
    Inode make(Inode parent, NewInode wanted, long nowNanos) {
        int mode = wanted.mode() & (Attributes.TYPE_MASK | Inode.PERMISSIONS);
        Inode inode = inodes.allocate(mode, wanted.uid(), wanted.gid(), nowNanos);
        inode.parent = parent.id;
        inode.pin = parent.pin;
        inode.code = parent.code;
        if ((parent.mode & Inode.SETGID) != 0) {
            inode.gid = parent.gid;
            inode.mode |= inode.isDirectory() ? Inode.SETGID : 0;
        }
        switch (inode.type()) {
            case Attributes.SYMLINK -> setTarget(inode, wanted.target());
            case Attributes.BLOCK_DEVICE, Attributes.CHARACTER_DEVICE -> inode.device = wanted.device();
            case Attributes.REGULAR, Attributes.DIRECTORY, Attributes.FIFO, Attributes.SOCKET -> {}
            default -> throw Fault.INVALID.because("The mode names no type of file.");
        }
        if (!inode.isSymlink()) {
            xattrs.inherit(parent, inode, wanted.umask());
        }
        return inode;
    }

    /**
     * Drops one link of an inode whose entry is being removed, and saves the inode. The caller deals with the entry and
     * the parent.
     */
    void unlink(Inode parent, Inode inode, boolean asDirectory, long nowNanos) {
        if (inode.isDirectory() != asDirectory) {
            throw asDirectory
                    ? Fault.NOT_A_DIRECTORY.because("The name is not a directory's.")
                    : Fault.IS_A_DIRECTORY.because("The name is a directory's.");
        }
        if (inode.entries > 0) {
            throw Fault.NOT_EMPTY.because("The directory is not empty.");
        }
        if (asDirectory) {
            parent.links--;
        }
        if (asDirectory || --inode.links == 0) {
            inodes.abandon(inode);
        }
        inode.markChanged(nowNanos);
        inodes.save(inode);
    }

    private void enter(Inode parent, Name name, Inode inode, long nowNanos) {
        directories.add(parent, name, inode.id);
        inode.noteName(name);
        parent.links += inode.isDirectory() ? 1 : 0;
        parent.markModified(nowNanos);
        inodes.save(parent);
    }

    private void requireFree(Inode parent, Name name) {
        if (directories.find(parent, name) != null) {
            throw Fault.EXISTS.because("The name exists.");
        }
    }

    private void setTarget(Inode link, @Nullable Name target) {
        if (target == null || target.length() == 0) {
            throw Fault.NOT_FOUND.because("A symbolic link needs a target.");
        }
        if (target.length() > Limits.SYMLINK_BYTES) {
            throw Fault.NAME_TOO_LONG.because("A link's target has at most " + Limits.SYMLINK_BYTES + " bytes.");
        }
        link.mode = Attributes.SYMLINK | 0777;
        link.size = target.length();
        rows.put(RowKind.SYMLINK.key(link.id.value()), new Encoder().name(target));
    }
}
