package org.curfs.cli.rescue;

import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.stream.Stream;
import org.curfs.meta.state.Command;
import org.curfs.meta.state.Restoration;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.Home;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NamespaceRequest;
import org.curfs.protocol.meta.NewInode;
import org.jspecify.annotations.Nullable;

/** A new directory at the top of the restored pool, for all that a restore cannot vouch for. It is made when needed. */
final class SalvageDirectory {
    private static final Name CHANGED = Name.of("changed");
    private static final Name UNKNOWN = Name.of("unknown");

    private final TemporaryMetadata meta;
    private final Restoration restoration;
    private final Attributes root;
    private final long nowNanos;
    private final Name name;

    SalvageDirectory(TemporaryMetadata meta, Restoration restoration, String suffix, Instant now) {
        this.meta = meta;
        this.restoration = restoration;
        root = meta.query(new NamespaceRequest.GetAttributes(InodeId.ROOT));
        nowNanos = Duration.between(Instant.EPOCH, now).toNanos();
        name = Stream.iterate("lost+found-" + suffix, taken -> taken + "-again")
                .map(Name::of)
                .filter(wanted -> find(InodeId.ROOT, wanted).isEmpty())
                .findFirst()
                .orElseThrow();
    }

    /** Null if nothing was put there. */
    @Nullable
    String path() {
        return find(InodeId.ROOT, name).isPresent() ? "/" + name : null;
    }

    /** Moves one name of a file to the same path under {@code changed}, and gives that. */
    String setAside(NamespaceWalk.Entry entry) {
        InodeId directory = directory(directory(InodeId.ROOT, name), CHANGED);
        for (NamespaceWalk.Entry above : entry.ancestors()) {
            directory = directory(directory, above.name());
        }
        change(new NamespaceRequest.Rename(
                entry.directory(), entry.name(), directory, entry.name(), NamespaceRequest.RenameMode.NO_REPLACE));
        return "/" + name + "/" + CHANGED + entry.path();
    }

    /** Removes one name of a file of which nothing is left. */
    void remove(NamespaceWalk.Entry entry) {
        change(new NamespaceRequest.Remove(entry.directory(), entry.name(), false));
        change(new NamespaceRequest.Reclaim(entry.inode()));
    }

    /** Makes a file under {@code unknown} of stored bytes that no file has. */
    void adopt(String fileName, Home home, NonZeroRanges content) {
        InodeId file =
                create(directory(directory(InodeId.ROOT, name), UNKNOWN), Name.of(fileName), Attributes.REGULAR | 0600);
        restoration.place(file, 0, home, content.blocks(), content.endBytes());
        restoration.voidStamps(file);
    }

    private InodeId directory(InodeId parent, Name wanted) {
        return find(parent, wanted).orElseGet(() -> create(parent, wanted, Attributes.DIRECTORY | 0700));
    }

    private InodeId create(InodeId parent, Name wanted, int mode) {
        NewInode inode = new NewInode(mode, 0, root.uid(), root.gid(), 0, null);
        return ((Attributes) change(new NamespaceRequest.Create(parent, wanted, inode))).inode();
    }

    private Optional<InodeId> find(InodeId parent, Name wanted) {
        try {
            return Optional.of(
                    meta.query(new NamespaceRequest.Lookup(parent, wanted)).inode());
        } catch (PoolException _) {
            return Optional.empty();
        }
    }

    private Object change(MetaRequest<?> request) {
        return meta.state.apply(new Command.Change(request, nowNanos)).reply();
    }
}
