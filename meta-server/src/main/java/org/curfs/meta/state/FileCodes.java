package org.curfs.meta.state;

import java.util.List;
import java.util.NavigableSet;
import java.util.Objects;
import org.curfs.meta.codec.Encoder;
import org.curfs.protocol.Code;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.meta.Recoding;

/** The erasure code of each file and directory, and the list of those that still have to be recoded. */
final class FileCodes {
    private final Rows rows;
    private final PoolRows pool;
    private final Inodes inodes;
    private final NavigableSet<Long> recoding;

    FileCodes(Rows rows, PoolRows pool, Inodes inodes) {
        this.rows = rows;
        this.pool = pool;
        this.inodes = inodes;
        recoding = rows.watchKeys(RowKind.RECODING);
    }

    Done set(InodeId id, Code code) {
        Inode inode = inodes.get(id);
        if (!inode.isRegular() && !inode.isDirectory()) {
            throw Fault.INVALID.because("Only a regular file or a directory has a code; name one of those.");
        }
        if (code.width() > pool.disks().size()) {
            throw Fault.INVALID.because("The code " + code + " needs " + code.width() + " disks, and the pool has "
                    + pool.disks().size() + "; add disks or choose a smaller code.");
        }
        inode.code = code;
        inodes.save(inode);
        rows.put(RowKind.RECODING.key(id.value()), new Encoder().flag(true));
        return Done.DONE;
    }

    Done end(InodeId id, Code code) {
        Inode inode = inodes.find(id);
        if (inode != null && code.equals(inode.code)) {
            rows.remove(RowKind.RECODING.key(id.value()));
        }
        return Done.DONE;
    }

    List<Recoding> list(int limit) {
        return recoding.stream()
                .limit(limit)
                .map(id -> inodes.get(new InodeId(id)))
                .map(inode -> new Recoding(inode.id, Objects.requireNonNull(inode.code), inode.isDirectory()))
                .toList();
    }
}
