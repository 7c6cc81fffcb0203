package org.curfs.meta.state;

import java.nio.charset.StandardCharsets;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.meta.Limits;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NamespaceRequest.GetXattr;
import org.curfs.protocol.meta.NamespaceRequest.RemoveXattr;
import org.curfs.protocol.meta.NamespaceRequest.SetXattr;
import org.curfs.protocol.meta.NamespaceRequest.XattrMode;

/** Extended attributes, all of an inode's in one row, and the ACLs among them. */
final class ExtendedAttributes {
    private static final String USER = "user.";
    private static final List<String> NAMESPACES = List.of(USER, "trusted.", "security.");
    private static final int ACCESS_BITS = 0777;

    private final Rows rows;
    private final Inodes inodes;

    ExtendedAttributes(Rows rows, Inodes inodes) {
        this.rows = rows;
        this.inodes = inodes;
    }

    byte[] get(GetXattr request) {
        Inode inode = inodes.get(request.inode());
        check(request.name());
        byte[] value = load(inode).get(request.name());
        if (value == null) {
            throw absent();
        }
        return value;
    }

    List<Name> list(InodeId inode) {
        return List.copyOf(load(inodes.get(inode)).keySet());
    }

    Done set(SetXattr request, long nowNanos) {
        Name name = request.name();
        if (request.value().length > Limits.XATTR_VALUE_BYTES) {
            throw Fault.VALUE_TOO_LARGE.because("A value has at most " + Limits.XATTR_VALUE_BYTES + " bytes.");
        }
        Inode inode = writable(request.inode(), name);
        Map<Name, byte[]> all = load(inode);
        if (isAcl(name)) {
            setAcl(inode, all, request);
        } else {
            boolean existed = all.put(name, request.value()) != null;
            if (existed && request.mode() == XattrMode.CREATE) {
                throw Fault.EXISTS.because("The attribute exists.");
            }
            if (!existed && request.mode() == XattrMode.REPLACE) {
                throw absent();
            }
        }
        checkRoom(all);
        return save(inode, all, nowNanos);
    }

    Done remove(RemoveXattr request, long nowNanos) {
        Inode inode = writable(request.inode(), request.name());
        Map<Name, byte[]> all = load(inode);
        if (all.remove(request.name()) == null && !isAcl(request.name())) {
            throw absent();
        }
        return save(inode, all, nowNanos);
    }

    /** Gives a new inode its parent's default ACL or, if there is none, applies the umask. */
    void inherit(Inode parent, Inode child, int umask) {
        byte[] inherited = load(parent).get(Acl.DEFAULT);
        if (inherited == null) {
            child.mode &= ~(umask & ACCESS_BITS);
            return;
        }
        Acl acl = Acl.parse(inherited);
        child.mode &= acl.mode() | ~ACCESS_BITS;
        Map<Name, byte[]> all = new LinkedHashMap<>();
        if (acl.isExtended()) {
            all.put(Acl.ACCESS, acl.withMode(child.mode).toBytes());
        }
        if (child.isDirectory()) {
            all.put(Acl.DEFAULT, inherited);
        }
        store(child, all);
    }

    /** Brings the access ACL in line with a new mode. */
    void followMode(Inode inode) {
        Map<Name, byte[]> all = load(inode);
        byte[] access = all.get(Acl.ACCESS);
        if (access != null) {
            all.put(Acl.ACCESS, Acl.parse(access).withMode(inode.mode).toBytes());
            store(inode, all);
        }
    }

    void removeAll(Inode inode) {
        store(inode, Map.of());
    }

    private static void setAcl(Inode inode, Map<Name, byte[]> all, SetXattr request) {
        Acl acl = Acl.parse(request.value());
        boolean access = request.name().equals(Acl.ACCESS);
        if (!acl.isEmpty() && access) {
            inode.mode = (inode.mode & ~ACCESS_BITS & ~(request.clearSetgid() ? Inode.SETGID : 0)) | acl.mode();
        } else if (!acl.isEmpty() && !inode.isDirectory()) {
            throw Fault.ACCESS_DENIED.because("Only a directory has a default ACL.");
        }
        if (access ? acl.isExtended() : !acl.isEmpty()) {
            all.put(request.name(), acl.toBytes());
        } else {
            all.remove(request.name());
        }
    }

    private Inode writable(InodeId id, Name name) {
        Inode inode = inodes.get(id);
        check(name);
        if (isAcl(name) && inode.isSymlink()) {
            throw Fault.NOT_SUPPORTED.because("A symbolic link has no ACL.");
        }
        if (text(name).startsWith(USER) && !inode.isRegular() && !inode.isDirectory()) {
            throw Fault.NOT_PERMITTED.because("Only files and directories have user attributes.");
        }
        return inode;
    }

    private Map<Name, byte[]> load(Inode inode) {
        Map<Name, byte[]> all = new LinkedHashMap<>();
        if (inode.hasXattrs) {
            Decoder row = rows.get(RowKind.XATTRS.key(inode.id.value()));
            while (row.hasMore()) {
                all.put(row.name(), row.bytes());
            }
        }
        return all;
    }

    private Done save(Inode inode, Map<Name, byte[]> all, long nowNanos) {
        store(inode, all);
        inode.markChanged(nowNanos);
        inodes.save(inode);
        return Done.DONE;
    }

    private void store(Inode inode, Map<Name, byte[]> all) {
        if (!all.isEmpty()) {
            Encoder row = new Encoder();
            all.forEach((name, value) -> row.name(name).bytes(value));
            rows.put(RowKind.XATTRS.key(inode.id.value()), row);
        } else if (inode.hasXattrs) {
            rows.remove(RowKind.XATTRS.key(inode.id.value()));
        }
        inode.hasXattrs = !all.isEmpty();
    }

    private static void check(Name name) {
        if (name.length() == 0 || name.length() > Limits.NAME_BYTES) {
            throw Fault.OUT_OF_RANGE.because("An attribute's name has 1 to " + Limits.NAME_BYTES + " bytes.");
        }
        String text = text(name);
        if (NAMESPACES.contains(text) || text.indexOf(0) >= 0) {
            throw Fault.INVALID.because("An attribute needs a name after its namespace, with no zero byte.");
        }
        if (!isAcl(name) && NAMESPACES.stream().noneMatch(text::startsWith)) {
            throw Fault.NOT_SUPPORTED.because("An attribute's name starts with one of " + NAMESPACES + ".");
        }
    }

    private static void checkRoom(Map<Name, byte[]> all) {
        int nameBytes = all.keySet().stream().mapToInt(Name::length).sum();
        int valueBytes = all.values().stream().mapToInt(value -> value.length).sum();
        if (nameBytes + all.size() > Limits.XATTR_LIST_BYTES || nameBytes + valueBytes > Limits.XATTR_TOTAL_BYTES) {
            throw Fault.NO_SPACE.because("The inode has no room for more extended attributes.");
        }
    }

    private static boolean isAcl(Name name) {
        return name.equals(Acl.ACCESS) || name.equals(Acl.DEFAULT);
    }

    private static String text(Name name) {
        return new String(name.bytes(), StandardCharsets.ISO_8859_1);
    }

    private static PoolException absent() {
        return Fault.NO_ATTRIBUTE.because("The inode has no such attribute.");
    }
}
