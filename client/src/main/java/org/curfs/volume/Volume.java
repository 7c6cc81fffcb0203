package org.curfs.volume;

import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.Done;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.meta.AttributeChange;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.Capacity;
import org.curfs.protocol.meta.DirectoryEntry;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NamespaceRequest.RenameMode;
import org.curfs.protocol.meta.NamespaceRequest.XattrMode;
import org.curfs.protocol.meta.NewInode;
import org.jspecify.annotations.Nullable;

/**
 * A pool's files and directories, as an asynchronous API by inode number, which the FUSE frontends call. Any thread may
 * call it, and no call blocks. Futures complete on the event loop, so what follows them must not block either, and fail
 * with a {@link org.curfs.protocol.PoolException}. Permissions, locks and {@code O_APPEND} are the kernel's job.
 */
public interface Volume {
    CompletableFuture<Attributes> attributes(InodeId inode);

    CompletableFuture<Attributes> lookup(InodeId parent, Name name);

    /** Lists after a cookie, from 0, starting with {@code .} and {@code ..}. An empty list is the end. */
    CompletableFuture<List<DirectoryEntry>> list(InodeId directory, long cookie, int limit);

    CompletableFuture<Name> readLink(InodeId inode);

    /** Makes an inode of any type; without a name, one that lives until it is linked or forgotten. */
    CompletableFuture<Attributes> create(InodeId parent, @Nullable Name name, NewInode inode);

    CompletableFuture<Attributes> link(InodeId inode, InodeId parent, Name name);

    /** Answers with what the name stood for. With no link left, that lives on until it is forgotten. */
    CompletableFuture<Attributes> remove(InodeId parent, Name name, boolean directory);

    /** Answers with the inode that lost its name, if any. With no link left, that lives on until it is forgotten. */
    CompletableFuture<Optional<Attributes>> rename(
            InodeId fromParent, Name from, InodeId toParent, Name to, RenameMode mode);

    /** Nothing outside refers to the inode any more. If it has no link, it is freed. */
    void forget(InodeId inode);

    CompletableFuture<Attributes> setAttributes(InodeId inode, AttributeChange change);

    /** Notes a read, as {@code relatime} does. */
    CompletableFuture<Attributes> touch(InodeId inode);

    CompletableFuture<byte[]> getXattr(InodeId inode, Name name);

    CompletableFuture<List<Name>> listXattrs(InodeId inode);

    CompletableFuture<Done> setXattr(InodeId inode, Name name, byte[] value, XattrMode mode, boolean clearSetgid);

    CompletableFuture<Done> removeXattr(InodeId inode, Name name);

    /** The bytes of a range, fewer at the end of the file. Files need no opening. */
    CompletableFuture<byte[]> read(InodeId inode, long offset, int length);

    /** Takes the array over. The bytes are visible at once, and durable within five seconds. */
    CompletableFuture<Done> write(InodeId inode, long offset, byte[] bytes);

    /** For {@code close}: what was written then survives the death of any process. */
    CompletableFuture<Done> flush(InodeId inode);

    /** For {@code fsync} and {@code fdatasync}, of a directory too. */
    CompletableFuture<Done> sync(InodeId inode);

    /** Also sets the modification time. */
    CompletableFuture<Attributes> truncate(InodeId inode, long size);

    /** Sets space aside for a range, and grows the file to its end unless told not to. */
    CompletableFuture<Done> reserve(InodeId inode, long offset, long length, boolean keepSize);

    /** Makes a range a hole. The size stays. */
    CompletableFuture<Done> punch(InodeId inode, long offset, long length);

    /** For {@code SEEK_DATA} and {@code SEEK_HOLE}. */
    CompletableFuture<Long> seek(InodeId inode, long offset, boolean data);

    CompletableFuture<Capacity> capacity();
}
