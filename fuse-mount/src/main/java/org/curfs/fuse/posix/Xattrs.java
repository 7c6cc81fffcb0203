package org.curfs.fuse.posix;

import java.io.ByteArrayOutputStream;
import java.util.Arrays;
import java.util.List;
import org.curfs.protocol.Fault;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NamespaceRequest.XattrMode;

/** Helpers for the flags, name lists and buffer sizes of the system calls for extended attributes. */
public final class Xattrs {
    private static final int CREATE = 1;
    private static final int REPLACE = 2;
    private static final Name TRUSTED = Name.of("trusted.");
    private static final Name POSIX_ACL = Name.of("system.posix_acl_");

    private Xattrs() {}

    public static XattrMode mode(int flags) {
        return switch (flags) {
            case 0 -> XattrMode.ANY;
            case CREATE -> XattrMode.CREATE;
            case REPLACE -> XattrMode.REPLACE;
            default -> throw Fault.INVALID.because("An attribute cannot be both created and replaced.");
        };
    }

    /** Names with a zero after each. Only root is shown the trusted ones. */
    public static byte[] listing(List<Name> names, int callerUid) {
        ByteArrayOutputStream listing = new ByteArrayOutputStream();
        for (Name name : names) {
            if (callerUid == 0 || !startsWith(name, TRUSTED)) {
                listing.writeBytes(name.bytes());
                listing.write(0);
            }
        }
        return listing.toByteArray();
    }

    /** Refuses a value that the caller has no room for. A room of zero only asks for the length. */
    public static byte[] fitting(byte[] value, long roomBytes) {
        if (roomBytes != 0 && value.length > roomBytes) {
            throw Fault.OUT_OF_RANGE.because("The buffer is too small.");
        }
        return value;
    }

    public static boolean isAcl(Name name) {
        return startsWith(name, POSIX_ACL);
    }

    private static boolean startsWith(Name name, Name prefix) {
        return name.length() >= prefix.length()
                && Arrays.equals(name.bytes(), 0, prefix.length(), prefix.bytes(), 0, prefix.length());
    }
}
