package org.curfs.meta.state;

import java.util.List;
import java.util.NavigableSet;
import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.meta.Label;
import org.jspecify.annotations.Nullable;

/** The rows of inodes, and which of them are orphans. */
final class Inodes {
    private final Rows rows;
    private final NavigableSet<Long> orphans;

    Inodes(Rows rows) {
        this.rows = rows;
        orphans = rows.watchKeys(RowKind.ORPHAN);
    }

    @Nullable
    Inode find(InodeId id) {
        Decoder row = rows.find(RowKind.INODE.key(id.value()));
        return row == null ? null : Inode.decode(id, row);
    }

    Inode get(InodeId id) {
        Inode inode = find(id);
        if (inode == null) {
            throw Fault.NOT_FOUND.because("Inode " + id + " does not exist.");
        }
        return inode;
    }

    Inode directory(InodeId id) {
        Inode inode = get(id);
        if (!inode.isDirectory()) {
            throw Fault.NOT_A_DIRECTORY.because("Inode " + id + " is not a directory.");
        }
        return inode;
    }

    Inode file(InodeId id) {
        Inode inode = get(id);
        if (!inode.isRegular()) {
            Fault fault = inode.isDirectory() ? Fault.IS_A_DIRECTORY : Fault.INVALID;
            throw fault.because("Inode " + id + " is not a regular file.");
        }
        return inode;
    }

    /** An inode with the next number, to be saved. */
    Inode allocate(int mode, int uid, int gid, long nowNanos) {
        Inode inode = new Inode(new InodeId(PoolCounter.LAST_INODE.next(rows)));
        PoolCounter.INODES.add(rows, 1);
        inode.mode = mode;
        inode.uid = uid;
        inode.gid = gid;
        inode.markModified(nowNanos);
        inode.accessed = inode.modified;
        inode.bornNanos = nowNanos;
        inode.links = 1;
        if (inode.isDirectory()) {
            inode.links = 2;
            inode.size = Geometry.BLOCK_BYTES;
            inode.nextCookie = Directories.FIRST_COOKIE;
        }
        return inode;
    }

    void save(Inode inode) {
        rows.put(RowKind.INODE.key(inode.id.value()), inode.encode());
    }

    void delete(Inode orphan) {
        rows.remove(RowKind.INODE.key(orphan.id.value()));
        if (orphan.label != Label.READ_ONLY) {
            rows.remove(RowKind.IN_USE.key(orphan.id.value()));
        }
        if (rows.find(RowKind.RECODING.key(orphan.id.value())) != null) {
            rows.remove(RowKind.RECODING.key(orphan.id.value()));
        }
        PoolCounter.INODES.add(rows, -1);
        adopt(orphan);
    }

    void abandon(Inode inode) {
        inode.links = 0;
        rows.put(RowKind.ORPHAN.key(inode.id.value()), new Encoder().flag(true));
    }

    void adopt(Inode orphan) {
        orphan.temporary = false;
        rows.remove(RowKind.ORPHAN.key(orphan.id.value()));
    }

    List<InodeId> orphans() {
        return orphans.stream().map(InodeId::new).toList();
    }
}
