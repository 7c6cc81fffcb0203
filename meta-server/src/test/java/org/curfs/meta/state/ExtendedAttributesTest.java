package org.curfs.meta.state;

import static org.assertj.core.api.Assertions.assertThat;
import static org.curfs.meta.state.TestState.ROOT;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import java.util.Map;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.Limits;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NamespaceRequest.GetXattr;
import org.curfs.protocol.meta.NamespaceRequest.ListXattrs;
import org.curfs.protocol.meta.NamespaceRequest.RemoveXattr;
import org.curfs.protocol.meta.NamespaceRequest.SetXattr;
import org.curfs.protocol.meta.NamespaceRequest.XattrMode;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ExtendedAttributesTest {
    private static final String ACCESS = "system.posix_acl_access";
    private static final String DEFAULT = "system.posix_acl_default";

    private final TestState t = new TestState();
    private final InodeId file = t.file(ROOT, "file");

    @AfterEach
    void replayAndRestoreGiveTheSameState() {
        t.checkReplayAndRestore();
    }

    @Test
    void attributesAreSetListedAndRemovedAsTheFlagsSay() {
        Name name = Name.of("user.a");
        t.refuses(Fault.NO_ATTRIBUTE, new SetXattr(file, name, new byte[1], XattrMode.REPLACE, false));
        t.change(new SetXattr(file, name, new byte[0], XattrMode.CREATE, false));
        t.refuses(Fault.EXISTS, new SetXattr(file, name, new byte[1], XattrMode.CREATE, false));
        assertThat(t.query(new GetXattr(file, name))).isEmpty();
        assertThat(t.query(new ListXattrs(file))).containsExactly(name);
        assertThat(t.stat(file).changed()).isAfter(t.stat(file).modified());

        t.change(new RemoveXattr(file, name));

        t.refuses(Fault.NO_ATTRIBUTE, new RemoveXattr(file, name));
        t.refuses(Fault.NO_ATTRIBUTE, () -> t.query(new GetXattr(file, name)));
    }

    @Test
    void limitsAndNamespacesAreEnforced() {
        InodeId fifo =
                t.change(TestState.creating(ROOT, "fifo", Attributes.FIFO)).inode();
        t.refuses(Fault.NOT_PERMITTED, set(fifo, "user.a", new byte[1]));
        t.refuses(Fault.NOT_SUPPORTED, set(file, "other.a", new byte[1]));
        t.refuses(Fault.INVALID, set(file, "user.", new byte[1]));
        t.refuses(Fault.OUT_OF_RANGE, set(file, "user." + "a".repeat(251), new byte[1]));
        t.refuses(Fault.VALUE_TOO_LARGE, set(file, "user.a", new byte[Limits.XATTR_VALUE_BYTES + 1]));
        t.change(set(file, "user.a", new byte[Limits.XATTR_VALUE_BYTES]));
        t.refuses(Fault.NO_SPACE, set(file, "user.b", new byte[Limits.XATTR_VALUE_BYTES]));
        for (int i = 0; i < 256; i++) {
            t.change(set(fifo, "trusted.%0247d".formatted(i), new byte[0]));
        }
        t.refuses(Fault.NO_SPACE, set(fifo, "trusted.x", new byte[0]));
    }

    @Test
    void theAccessAclAndTheModeFollowEachOther() {
        t.chmod(file, 02644);
        t.change(set(file, ACCESS, acl("u::7 u:5:6 g::4 m::6 o::1")));
        assertThat(mode(file)).isEqualTo(02761);

        t.chmod(file, 02510);
        assertThat(get(file, ACCESS)).isEqualTo(acl("u::5 u:5:6 g::4 m::1 o::0"));

        t.change(new SetXattr(file, Name.of(ACCESS), acl("u::6 g::4 o::0"), XattrMode.ANY, true));
        assertThat(mode(file)).isEqualTo(0640);
        assertThat(t.query(new ListXattrs(file))).isEmpty();
    }

    @Test
    void aDefaultAclIsInheritedInPlaceOfTheUmask() {
        byte[] inherited = acl("u::7 g::5 g:9:7 m::7 o::7");
        t.change(set(ROOT, DEFAULT, inherited));
        InodeId child = t.file(ROOT, "child");
        InodeId directory = t.directory(ROOT, "directory");

        assertThat(mode(child)).isEqualTo(0666);
        assertThat(get(child, ACCESS)).isEqualTo(acl("u::6 g::5 g:9:7 m::6 o::6"));
        assertThat(t.query(new ListXattrs(child))).hasSize(1);
        assertThat(List.of(get(directory, ACCESS), get(directory, DEFAULT))).containsOnly(inherited);

        t.change(set(ROOT, DEFAULT, acl("u::7 g::7 o::0")));
        InodeId plain = t.file(ROOT, "plain");
        assertThat(mode(plain)).isEqualTo(0660);
        assertThat(t.query(new ListXattrs(plain))).isEmpty();
        t.refuses(Fault.ACCESS_DENIED, set(plain, DEFAULT, inherited));

        t.change(set(ROOT, DEFAULT, new byte[0]));
        assertThat(mode(t.file(ROOT, "masked"))).isEqualTo(0644);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "u::7 g::7",
                "u::7 u:5:7 g::7 o::7",
                "g::7 u::7 o::7",
                "u::7 u::7 g::7 o::7",
                "u::8 g::7 o::7",
                "u::7 u:-1:7 g::7 m::7 o::7"
            })
    void anAclThatLinuxRefusesIsRefused(String text) {
        t.refuses(Fault.INVALID, set(file, ACCESS, acl(text)));
    }

    private int mode(InodeId inode) {
        return t.stat(inode).mode() & 07777;
    }

    private byte[] get(InodeId inode, String name) {
        return t.query(new GetXattr(inode, Name.of(name)));
    }

    private static SetXattr set(InodeId inode, String name, byte[] value) {
        return new SetXattr(inode, Name.of(name), value, XattrMode.ANY, false);
    }

    private static byte[] acl(String text) {
        String[] entries = text.split(" ");
        ByteBuffer bytes = ByteBuffer.allocate(4 + 8 * entries.length);
        bytes.order(ByteOrder.LITTLE_ENDIAN).putInt(2);
        for (String entry : entries) {
            String[] fields = entry.split(":");
            boolean named = !fields[1].isEmpty();
            int tag = Map.of("u", 1, "g", 4, "m", 16, "o", 32).get(fields[0]) << (named ? 1 : 0);
            bytes.putShort((short) tag).putShort(Short.parseShort(fields[2]));
            bytes.putInt(named ? Integer.parseInt(fields[1]) : -1);
        }
        return bytes.array();
    }
}
