package org.curfs.fuse.wire;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.curfs.fuse.posix.AccessTimes;
import org.curfs.fuse.wire.FuseStructs.BatchForgetIn;
import org.curfs.fuse.wire.FuseStructs.CreateIn;
import org.curfs.fuse.wire.FuseStructs.Dirent;
import org.curfs.fuse.wire.FuseStructs.EntryOut;
import org.curfs.fuse.wire.FuseStructs.ForgetIn;
import org.curfs.fuse.wire.FuseStructs.ForgetOne;
import org.curfs.fuse.wire.FuseStructs.LinkIn;
import org.curfs.fuse.wire.FuseStructs.MkdirIn;
import org.curfs.fuse.wire.FuseStructs.MknodIn;
import org.curfs.fuse.wire.FuseStructs.ReadIn;
import org.curfs.fuse.wire.FuseStructs.Rename2In;
import org.curfs.fuse.wire.FuseStructs.RenameIn;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.DirectoryEntry;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NamespaceRequest.RenameMode;
import org.curfs.protocol.meta.NewInode;
import org.curfs.volume.Volume;
import org.jspecify.annotations.Nullable;

/**
 * Handles the FUSE requests that look up, create, list, rename and remove names. Every inode that a reply names is
 * counted before it is sent.
 */
final class NameRequests {
    private static final Name DOT = Name.of(".");
    private static final Name DOT_DOT = Name.of("..");
    private static final int PERMISSIONS = 07777;
    private static final int TYPE_SHIFT = 12;
    private static final int RENAME_NOREPLACE = 1;
    private static final int RENAME_EXCHANGE = 2;
    private static final int RENAME_WHITEOUT = 4;

    /** A guess at the room for a name in a listing. A wrong one costs a short reply or a few unused entries. */
    private static final int USUAL_NAME_BYTES = 16;

    private final Volume volume;
    private final FuseReplySender sender;
    private final Duration cacheTime;
    private final AccessTimes accessTimes;
    private final FileRequests files;
    private final LookupCounts counts;

    NameRequests(Volume volume, FuseReplySender sender, AccessTimes accessTimes, FileRequests files) {
        this.volume = volume;
        this.sender = sender;
        this.cacheTime = Dispatcher.cacheTime(volume);
        this.accessTimes = accessTimes;
        this.files = files;
        this.counts = new LookupCounts(files::forget);
    }

    void lookup(FuseRequest request) {
        Name name = request.name(0);
        // open_by_handle_at looks up "." in any kind of inode, not only in directories.
        CompletableFuture<Attributes> found =
                name.equals(DOT) ? volume.attributes(request.inode) : volume.lookup(request.inode, name);
        var _ = found.handle((_, failure) -> {
            if (failure != null && Fault.of(failure) == Fault.NOT_FOUND) {
                return sender.send(request, FuseReply.cachedFor(cacheTime).appendAbsentEntry());
            }
            answerWithEntry(request, found);
            return true;
        });
    }

    void forget(FuseRequest request) {
        counts.forget(request.inode, request.int64(ForgetIn.NLOOKUP));
    }

    void forgetMany(FuseRequest request) {
        int count = request.int32(BatchForgetIn.COUNT);
        for (int i = 0; i < count; i++) {
            int at = BatchForgetIn.BYTES + i * ForgetOne.BYTES;
            counts.forget(new InodeId(request.int64(at + ForgetOne.NODEID)), request.int64(at + ForgetOne.NLOOKUP));
        }
    }

    void makeNode(FuseRequest request) {
        NewInode inode = new NewInode(
                request.int32(MknodIn.MODE),
                request.int32(MknodIn.UMASK),
                request.caller.uid(),
                request.caller.gid(),
                request.int32(MknodIn.RDEV),
                null);
        answerWithEntry(request, volume.create(request.inode, request.name(MknodIn.BYTES), inode));
    }

    void makeDirectory(FuseRequest request) {
        int mode = Attributes.DIRECTORY | (request.int32(MkdirIn.MODE) & PERMISSIONS);
        NewInode inode = newInode(request, mode, request.int32(MkdirIn.UMASK), null);
        answerWithEntry(request, volume.create(request.inode, request.name(MkdirIn.BYTES), inode));
    }

    void makeSymlink(FuseRequest request) {
        Name name = request.name(0);
        NewInode inode = newInode(request, Attributes.SYMLINK | 0777, 0, request.name(name.length() + 1));
        answerWithEntry(request, volume.create(request.inode, name, inode));
    }

    /** Makes a file and opens it; for {@code O_TMPFILE}, without a name. */
    void create(FuseRequest request, boolean named) {
        int flags = request.int32(CreateIn.FLAGS);
        int mode = Attributes.REGULAR | (request.int32(CreateIn.MODE) & PERMISSIONS);
        NewInode inode = newInode(request, mode, request.int32(CreateIn.UMASK), null);
        sender.answer(
                request,
                files.opened(volume.create(request.inode, named ? request.name(CreateIn.BYTES) : null, inode), flags),
                file -> sendEntry(
                        request,
                        file,
                        files.appendOpened(FuseReply.cachedFor(cacheTime).appendEntry(file), file.inode(), flags)));
    }

    private static NewInode newInode(FuseRequest request, int mode, int umask, @Nullable Name target) {
        return new NewInode(mode, umask, request.caller.uid(), request.caller.gid(), 0, target);
    }

    void link(FuseRequest request) {
        InodeId inode = new InodeId(request.int64(LinkIn.OLDNODEID));
        answerWithEntry(request, volume.link(inode, request.inode, request.name(LinkIn.BYTES)));
    }

    private void answerWithEntry(FuseRequest request, CompletableFuture<Attributes> work) {
        sender.answer(
                request,
                work,
                found ->
                        sendEntry(request, found, FuseReply.cachedFor(cacheTime).appendEntry(found)));
    }

    private void sendEntry(FuseRequest request, Attributes entry, FuseReply reply) {
        counts.remember(entry.inode());
        if (!sender.send(request, reply)) {
            counts.forget(entry.inode(), 1);
        }
    }

    /** The kernel holds the inode that loses a name, and forgets it once nothing has it open. */
    void remove(FuseRequest request, boolean directory) {
        sender.acknowledge(request, volume.remove(request.inode, request.name(0), directory));
    }

    void rename(FuseRequest request) {
        rename(request, request.int64(RenameIn.NEWDIR), RenameIn.BYTES, RenameMode.REPLACE);
    }

    void renameWithFlags(FuseRequest request) {
        RenameMode mode = switch (request.int32(Rename2In.FLAGS)) {
            case 0 -> RenameMode.REPLACE;
            case RENAME_NOREPLACE -> RenameMode.NO_REPLACE;
            case RENAME_EXCHANGE -> RenameMode.EXCHANGE;
            case RENAME_WHITEOUT -> RenameMode.WHITEOUT;
            case RENAME_WHITEOUT | RENAME_NOREPLACE -> RenameMode.WHITEOUT_NO_REPLACE;
            default -> throw Fault.INVALID.because("These flags of renameat2 do not go together.");
        };
        rename(request, request.int64(Rename2In.NEWDIR), Rename2In.BYTES, mode);
    }

    private void rename(FuseRequest request, long toParent, int namesOffset, RenameMode mode) {
        Name from = request.name(namesOffset);
        Name to = request.name(namesOffset + from.length() + 1);
        sender.acknowledge(request, volume.rename(request.inode, from, new InodeId(toParent), to, mode));
    }

    void readLink(FuseRequest request) {
        CompletableFuture<Name> target =
                accessTimes.accessed(request.inode, 0).thenCompose(_ -> volume.readLink(request.inode));
        sender.answer(
                request, target, name -> sender.send(request, FuseReply.start().append(name.bytes())));
    }

    /** Lists a directory; with {@code plus}, each entry is a lookup too. */
    void list(FuseRequest request, boolean plus) {
        long cookie = request.int64(ReadIn.OFFSET);
        int roomBytes = request.size(ReadIn.SIZE);
        int fixedBytes = Dirent.BYTES + (plus ? EntryOut.BYTES : 0);
        int limit = Math.max(1, roomBytes / (fixedBytes + USUAL_NAME_BYTES));
        CompletableFuture<List<DirectoryEntry>> listing = cookie == 0
                ? accessTimes
                        .accessed(request.inode, request.int32(ReadIn.FLAGS))
                        .thenCompose(_ -> volume.list(request.inode, cookie, limit))
                : volume.list(request.inode, cookie, limit);
        sender.answer(request, listing, entries -> {
            FuseReply reply = FuseReply.cachedFor(cacheTime);
            int taken = 0;
            for (DirectoryEntry entry : entries) {
                if (reply.bodyBytes() + fixedBytes + entry.name().length() + padding(entry) > roomBytes) {
                    break;
                }
                append(plus ? reply.appendEntry(entry.attributes()) : reply, entry);
                taken++;
            }
            List<InodeId> named = plus ? lookedUp(entries.subList(0, taken)) : List.of();
            named.forEach(counts::remember);
            if (!sender.send(request, reply)) {
                named.forEach(inode -> counts.forget(inode, 1));
            }
        });
    }

    private static void append(FuseReply reply, DirectoryEntry entry) {
        reply.append(Dirent.BYTES)
                .int64(Dirent.INO, entry.attributes().inode().value())
                .int64(Dirent.OFF, entry.cookie())
                .int32(Dirent.NAMELEN, entry.name().length())
                .int32(Dirent.TYPE, entry.attributes().type() >> TYPE_SHIFT)
                .append(entry.name().bytes())
                .append(padding(entry));
    }

    private static int padding(DirectoryEntry entry) {
        return -entry.name().length() & (Long.BYTES - 1);
    }

    /** The kernel counts no lookup for the two dots. */
    private static List<InodeId> lookedUp(List<DirectoryEntry> entries) {
        return entries.stream()
                .filter(entry -> !entry.name().equals(DOT) && !entry.name().equals(DOT_DOT))
                .map(entry -> entry.attributes().inode())
                .toList();
    }
}
