package org.curfs.meta.state;

import java.nio.charset.StandardCharsets;
import java.time.Instant;
import java.util.Objects;
import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;
import org.curfs.meta.label.FileType;
import org.curfs.protocol.Code;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.FileInfo;
import org.curfs.protocol.meta.Label;
import org.curfs.protocol.meta.Name;
import org.jspecify.annotations.Nullable;

/** A working copy of an inode's row. Changes count once it is saved. */
final class Inode {
    static final int PERMISSIONS = 07777;
    static final int SETGID = 02000;

    final InodeId id;
    int mode;
    int links;
    int uid;
    int gid;
    int device;
    long size;
    Instant accessed = Instant.EPOCH;
    Instant modified = Instant.EPOCH;
    Instant changed = Instant.EPOCH;
    /** When the modification time was last set, whatever it was set to. */
    long modifiedAtNanos;

    boolean hasXattrs;
    /** Made without a name, and not given one yet. Other orphans can never be linked again. */
    boolean temporary;

    /** The pinned label of a regular file, or of a directory, which passes it on to new entries. */
    @Nullable
    Label pin;

    /** The code of a regular file's new stripes, or the code that a directory passes on. */
    @Nullable
    Code code;

    // Of a regular file.
    Label label = Label.READ_ONLY;
    FileType fileType = FileType.OTHER;
    long bornNanos;
    long blocks;
    long reservedBlocks;
    long generation;
    long staleEnd;
    /** No region from this one on is recorded. */
    long regionEnd;

    // Of a directory.
    InodeId parent = InodeId.ROOT;
    long entries;
    long nextCookie;

    Inode(InodeId id) {
        this.id = id;
    }

    static Inode decode(InodeId id, Decoder in) {
        Inode inode = new Inode(id);
        inode.mode = in.integer();
        inode.links = in.integer();
        inode.uid = in.integer();
        inode.gid = in.integer();
        inode.device = in.integer();
        inode.size = in.number();
        inode.accessed = in.instant();
        inode.modified = in.instant();
        inode.changed = in.instant();
        inode.modifiedAtNanos = in.number();
        inode.hasXattrs = in.flag();
        inode.temporary = in.flag();
        inode.pin = in.optional(Decoder::label);
        inode.code = in.optional(Decoder::code);
        if (inode.isRegular()) {
            inode.label = in.label();
            inode.fileType = FileType.values()[in.atMost(FileType.values().length - 1)];
            inode.bornNanos = in.number();
            inode.blocks = in.number();
            inode.reservedBlocks = in.number();
            inode.generation = in.number();
            inode.staleEnd = in.number();
            inode.regionEnd = in.number();
        } else if (inode.isDirectory()) {
            inode.parent = in.inode();
            inode.entries = in.number();
            inode.nextCookie = in.number();
        }
        return inode;
    }

    Encoder encode() {
        Encoder out = new Encoder().integer(mode).integer(links).integer(uid).integer(gid);
        out.integer(device).number(size).instant(accessed).instant(modified).instant(changed);
        out.number(modifiedAtNanos).flag(hasXattrs).flag(temporary);
        out.optional(pin, Encoder::label).optional(code, Encoder::code);
        if (isRegular()) {
            out.label(label).integer(fileType.ordinal()).number(bornNanos);
            out.number(blocks).number(reservedBlocks).number(generation);
            out.number(staleEnd).number(regionEnd);
        } else if (isDirectory()) {
            out.inode(parent).number(entries).number(nextCookie);
        }
        return out;
    }

    static Instant instant(long nanos) {
        return Instant.ofEpochSecond(0, nanos);
    }

    int type() {
        return mode & Attributes.TYPE_MASK;
    }

    boolean isDirectory() {
        return type() == Attributes.DIRECTORY;
    }

    boolean isRegular() {
        return type() == Attributes.REGULAR;
    }

    boolean isSymlink() {
        return type() == Attributes.SYMLINK;
    }

    /** The classifier goes by a file's newest name. */
    void noteName(Name name) {
        if (isRegular()) {
            fileType = FileType.of(new String(name.bytes(), StandardCharsets.ISO_8859_1));
        }
    }

    void markChanged(long nowNanos) {
        changed = instant(nowNanos);
    }

    void markModified(long nowNanos) {
        markChanged(nowNanos);
        modified = changed;
        modifiedAtNanos = nowNanos;
    }

    Attributes attributes() {
        return new Attributes(id, mode, links, uid, gid, device, size, blocks, accessed, modified, changed);
    }

    FileInfo fileInfo() {
        return new FileInfo(
                attributes(), generation, staleEnd, (pin != null ? pin : label).scheme(), Objects.requireNonNull(code));
    }
}
