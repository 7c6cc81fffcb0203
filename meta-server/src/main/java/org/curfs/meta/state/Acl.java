package org.curfs.meta.state;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import org.curfs.protocol.Fault;
import org.curfs.protocol.meta.Name;

/** A valid POSIX ACL, read from and written to Linux's form: a version, then entries of tag, permissions and id. */
final class Acl {
    static final Name ACCESS = Name.of("system.posix_acl_access");
    static final Name DEFAULT = Name.of("system.posix_acl_default");

    private static final int VERSION = 2;
    private static final int HEADER_BYTES = 4;
    private static final int ENTRY_BYTES = 8;
    private static final int NO_ID = -1;

    // The tags, in the order in which entries must come.
    private static final int OWNER = 0x01;
    private static final int USER = 0x02;
    private static final int OWNING_GROUP = 0x04;
    private static final int GROUP = 0x08;
    private static final int MASK = 0x10;
    private static final int OTHER = 0x20;

    private static final int NAMED = USER | GROUP;
    private static final int REQUIRED = OWNER | OWNING_GROUP | OTHER;

    private record Entry(int tag, int permissions, int id) {}

    private final List<Entry> entries;
    private final int tags;

    private Acl(List<Entry> entries) {
        this.entries = entries;
        tags = entries.stream().mapToInt(Entry::tag).reduce(0, (a, b) -> a | b);
    }

    /** No bytes, or no entries, give the empty ACL, which stands for none. */
    static Acl parse(byte[] value) {
        if (value.length == 0) {
            return new Acl(List.of());
        }
        ByteBuffer in = ByteBuffer.wrap(value).order(ByteOrder.LITTLE_ENDIAN);
        require(value.length % ENTRY_BYTES == HEADER_BYTES, "it ends within an entry");
        if (in.getInt() != VERSION) {
            throw Fault.NOT_SUPPORTED.because("Only version " + VERSION + " of POSIX ACLs is supported.");
        }
        List<Entry> entries = new ArrayList<>();
        int last = 0;
        while (in.hasRemaining()) {
            int tag = Short.toUnsignedInt(in.getShort());
            int permissions = Short.toUnsignedInt(in.getShort());
            int id = in.getInt();
            boolean named = (tag & NAMED) != 0;
            require(Integer.bitCount(tag) == 1 && tag <= OTHER && permissions <= 7, "an entry is unknown");
            require(tag > last || (tag == last && named), "its entries are out of order");
            require(!named || id != NO_ID, "an entry names nobody");
            entries.add(new Entry(tag, permissions, named ? id : NO_ID));
            last = tag;
        }
        Acl acl = new Acl(entries);
        require(acl.isEmpty() || (acl.tags & REQUIRED) == REQUIRED, "it lacks the owner, the group or the others");
        require((acl.tags & NAMED) == 0 || (acl.tags & MASK) != 0, "it names users or groups but has no mask");
        return acl;
    }

    boolean isEmpty() {
        return entries.isEmpty();
    }

    /** Whether it says more than a mode can. */
    boolean isExtended() {
        return (tags & MASK) != 0;
    }

    /** The nine permission bits that it implies. */
    int mode() {
        int mode = 0;
        for (Entry entry : entries) {
            if (showsInMode(entry)) {
                mode |= entry.permissions() << shift(entry);
            }
        }
        return mode;
    }

    /** This ACL after a {@code chmod}. */
    Acl withMode(int mode) {
        return new Acl(entries.stream()
                .map(entry -> showsInMode(entry) ? new Entry(entry.tag(), (mode >> shift(entry)) & 7, NO_ID) : entry)
                .toList());
    }

    byte[] toBytes() {
        ByteBuffer out = ByteBuffer.allocate(HEADER_BYTES + entries.size() * ENTRY_BYTES);
        out.order(ByteOrder.LITTLE_ENDIAN).putInt(VERSION);
        for (Entry entry : entries) {
            out.putShort((short) entry.tag());
            out.putShort((short) entry.permissions());
            out.putInt(entry.id());
        }
        return out.array();
    }

    private boolean showsInMode(Entry entry) {
        return (entry.tag() & (OWNER | OTHER | (isExtended() ? MASK : OWNING_GROUP))) != 0;
    }

    private static int shift(Entry entry) {
        return switch (entry.tag()) {
            case OWNER -> 6;
            case OTHER -> 0;
            default -> 3;
        };
    }

    private static void require(boolean condition, String otherwise) {
        if (!condition) {
            throw Fault.INVALID.because("The ACL is not valid: " + otherwise + ".");
        }
    }
}
