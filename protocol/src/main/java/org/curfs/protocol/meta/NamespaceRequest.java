package org.curfs.protocol.meta;

import java.util.List;
import java.util.Optional;
import org.curfs.protocol.Done;
import org.curfs.protocol.InodeId;
import org.jspecify.annotations.Nullable;

/** A request to the meta server about directories, links or attributes. */
public sealed interface NamespaceRequest<R> extends MetaRequest<R> {
    /** Asks for the attributes of an inode, even one that has no name left. */
    record GetAttributes(InodeId inode) implements NamespaceRequest<Attributes> {}

    /** Looks up a name in a directory, which may be {@code .} or {@code ..} too. */
    record Lookup(InodeId parent, Name name) implements NamespaceRequest<Attributes> {}

    /**
     * Lists a directory's entries after a cookie. Cookie 0 starts the listing, with {@code .} and {@code ..}. An empty
     * list is the end.
     */
    record ListDirectory(InodeId directory, long cookie, int limit) implements NamespaceRequest<List<DirectoryEntry>> {}

    /** Reads the target of a symbolic link. */
    record ReadLink(InodeId inode) implements NamespaceRequest<Name> {}

    /** Makes an inode of any type. Without a name it starts as an orphan, as for {@code O_TMPFILE}. */
    record Create(InodeId parent, @Nullable Name name, NewInode inode) implements NamespaceRequest<Attributes> {}

    /** Adds a hard link. */
    record Link(InodeId inode, InodeId parent, Name name) implements NamespaceRequest<Attributes> {}

    /**
     * Removes a directory entry, and returns the attributes of its inode. An inode with no link left stays as an orphan
     * until it is reclaimed.
     */
    record Remove(InodeId parent, Name name, boolean directory) implements NamespaceRequest<Attributes> {}

    /** Renames a directory entry, and returns the attributes of the inode that it replaced, if any. */
    record Rename(InodeId fromParent, Name from, InodeId toParent, Name to, RenameMode mode)
            implements NamespaceRequest<Optional<Attributes>> {}

    /**
     * Frees an orphan, which is an inode that has no link left. Orphans are also freed when the last session ends, by a
     * crash too.
     */
    record Reclaim(InodeId inode) implements NamespaceRequest<Done> {}

    /** Changes attributes, and the change time. A new mode also changes the access ACL. */
    record SetAttributes(InodeId inode, AttributeChange change) implements NamespaceRequest<Attributes> {}

    /** Sets the access time to now if {@code relatime} would, and leaves the change time as it is. */
    record Touch(InodeId inode) implements NamespaceRequest<Attributes> {}

    /** Reads the value of an extended attribute. */
    record GetXattr(InodeId inode, Name name) implements NamespaceRequest<byte[]> {}

    /** Lists the names of an inode's extended attributes. */
    record ListXattrs(InodeId inode) implements NamespaceRequest<List<Name>> {}

    /**
     * Sets an extended attribute. An access ACL also sets the mode.
     *
     * @param clearSetgid whether an access ACL takes the setgid bit away, because the caller is not in the group
     */
    record SetXattr(InodeId inode, Name name, byte[] value, XattrMode mode, boolean clearSetgid)
            implements NamespaceRequest<Done> {}

    /** Removes an extended attribute. */
    record RemoveXattr(InodeId inode, Name name) implements NamespaceRequest<Done> {}

    /** The flags of {@code renameat2}. */
    enum RenameMode {
        REPLACE,
        NO_REPLACE,
        EXCHANGE,
        WHITEOUT,
        WHITEOUT_NO_REPLACE
    }

    /** The flags of {@code setxattr}. */
    enum XattrMode {
        ANY,
        CREATE,
        REPLACE
    }
}
