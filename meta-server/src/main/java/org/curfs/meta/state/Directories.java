package org.curfs.meta.state;

import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.meta.Limits;
import org.curfs.protocol.meta.Name;
import org.jspecify.annotations.Nullable;

/**
 * The entries of directories, by name and by cookie. Each new entry gets its directory's next cookie and keeps it, so
 * a listing meets every entry that stays exactly once. The caller saves the directory's inode.
 */
final class Directories {
    static final Name SELF = Name.of(".");
    static final Name PARENT = Name.of("..");
    static final long FIRST_COOKIE = 3;

    private static final long SELF_COOKIE = 1;
    private static final long PARENT_COOKIE = 2;

    record Entry(Name name, InodeId inode, long cookie) {}

    private final Rows rows;
    private final SparseIndex cookies;

    Directories(Rows rows) {
        this.rows = rows;
        cookies = new SparseIndex(rows, RowKind.COOKIE_INDEX);
    }

    static boolean isDots(Name name) {
        return name.equals(SELF) || name.equals(PARENT);
    }

    /** Refuses a name that no entry can have. */
    @Nullable
    Entry find(Inode directory, Name name) {
        check(name);
        if (isDots(name)) {
            return next(directory, name.equals(SELF) ? 0 : SELF_COOKIE);
        }
        Decoder row = rows.find(RowKind.ENTRY.key(directory.id.value(), name));
        return row == null ? null : new Entry(name, row.inode(), row.number());
    }

    Entry get(Inode directory, Name name) {
        Entry entry = find(directory, name);
        if (entry == null) {
            throw Fault.NOT_FOUND.because("The directory has no such name.");
        }
        return entry;
    }

    /** The first entry after a cookie. A removed directory has none. */
    @Nullable
    Entry next(Inode directory, long cookie) {
        if (directory.links == 0 || cookie >= directory.nextCookie) {
            return null;
        }
        if (cookie < SELF_COOKIE) {
            return new Entry(SELF, directory.id, SELF_COOKIE);
        }
        if (cookie < PARENT_COOKIE) {
            return new Entry(PARENT, directory.parent, PARENT_COOKIE);
        }
        long found = cookies.next(directory.id, cookie + 1, directory.nextCookie);
        if (found == directory.nextCookie) {
            return null;
        }
        Name name = rows.get(RowKind.LISTING.key(directory.id.value(), found)).name();
        return get(directory, name);
    }

    void add(Inode directory, Name name, InodeId inode) {
        long cookie = directory.nextCookie++;
        directory.entries++;
        cookies.add(directory.id, cookie);
        write(directory, new Entry(name, inode, cookie));
    }

    void remove(Inode directory, Entry entry) {
        rows.remove(RowKind.ENTRY.key(directory.id.value(), entry.name()));
        rows.remove(RowKind.LISTING.key(directory.id.value(), entry.cookie()));
        cookies.remove(directory.id, entry.cookie());
        if (--directory.entries == 0) {
            // The directory is empty, so no listing can miss an entry. Small cookies suit 32-bit programs.
            directory.nextCookie = FIRST_COOKIE;
        }
    }

    /** Lets an entry name another inode. */
    void repoint(Inode directory, Entry entry, InodeId inode) {
        write(directory, new Entry(entry.name(), inode, entry.cookie()));
    }

    /**
     * The entry keeps its place in the listing, so that a program which renames what it lists does not loop for ever.
     */
    void rename(Inode directory, Entry entry, Name name) {
        rows.remove(RowKind.ENTRY.key(directory.id.value(), entry.name()));
        write(directory, new Entry(name, entry.inode(), entry.cookie()));
    }

    private void write(Inode directory, Entry entry) {
        long owner = directory.id.value();
        rows.put(
                RowKind.ENTRY.key(owner, entry.name()),
                new Encoder().inode(entry.inode()).number(entry.cookie()));
        rows.put(RowKind.LISTING.key(owner, entry.cookie()), new Encoder().name(entry.name()));
    }

    private static void check(Name name) {
        if (name.length() == 0) {
            throw Fault.NOT_FOUND.because("A name cannot be empty.");
        }
        if (name.length() > Limits.NAME_BYTES) {
            throw Fault.NAME_TOO_LONG.because("A name has at most " + Limits.NAME_BYTES + " bytes.");
        }
        for (byte each : name.bytes()) {
            if (each == '/' || each == 0) {
                throw Fault.INVALID.because("A name cannot hold a slash or a zero byte.");
            }
        }
    }
}
