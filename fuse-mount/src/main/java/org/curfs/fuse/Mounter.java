package org.curfs.fuse;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.StringJoiner;
import org.curfs.fuse.linux.Errno;
import org.curfs.fuse.linux.FuseDevice;
import org.curfs.fuse.linux.Fusermount;
import org.curfs.fuse.linux.Libc;

/** Mounts and unmounts: by system call where that is allowed, and otherwise through {@code fusermount3}. */
final class Mounter {
    private static final String SUBTYPE = "curfs";
    private static final int MNT_DETACH = 2;

    private Mounter() {}

    static FuseDevice mount(Path mountPoint, MountOptions options, String source) throws IOException {
        byte[] target = bytes(mountPoint);
        FuseDevice device = FuseDevice.open();
        int result = mountDirectly(device, target, options, source);
        if (result == 0) {
            return device;
        }
        device.close();
        if (result == -Errno.EPERM) {
            return mountAsUser(mountPoint, target, options, source);
        }
        throw new IOException("Cannot mount on " + mountPoint + " (" + Errno.describe(-result)
                + "); give an existing directory that you can write to.");
    }

    private static int mountDirectly(FuseDevice device, byte[] target, MountOptions options, String source) {
        String data = "fd=" + device.descriptor() + ",rootmode=40000,default_permissions"
                + ",user_id=" + Integer.toUnsignedString(Libc.GETUID.call())
                + ",group_id=" + Integer.toUnsignedString(Libc.GETGID.call())
                + (options.allowOther() ? ",allow_other" : "");
        try (Arena arena = Arena.ofConfined()) {
            return Libc.MOUNT.call(
                    Libc.string(arena, source),
                    Libc.string(arena, target),
                    Libc.string(arena, "fuse." + SUBTYPE),
                    options.flags().stream().mapToInt(flag -> flag.bit).sum(),
                    Libc.string(arena, data));
        }
    }

    private static FuseDevice mountAsUser(Path mountPoint, byte[] target, MountOptions options, String source)
            throws IOException {
        StringJoiner words = new StringJoiner(",").add("default_permissions").add("subtype=" + SUBTYPE);
        options.flags().forEach(flag -> words.add(flag.word()));
        words.add("fsname=" + source.replace("\\", "\\\\").replace(",", "\\,"));
        Fusermount.Outcome outcome = Fusermount.run(target, "-o", words.toString());
        if (outcome.device() != null) {
            return outcome.device();
        }
        if (outcome.complaint().contains("user_allow_other")) {
            throw new IOException("Only root may use allow_other on this machine;"
                    + " add the line user_allow_other to /etc/fuse.conf, or mount without the option.");
        }
        throw new IOException("Cannot mount on " + mountPoint + " (" + outcome.complaint()
                + "); give a directory that you own, or mount as root.");
    }

    static void unmount(Path mountPoint, boolean lazy) throws IOException {
        byte[] target = bytes(mountPoint);
        int result;
        try (Arena arena = Arena.ofConfined()) {
            result = Libc.UMOUNT2.call(Libc.string(arena, target), lazy ? MNT_DETACH : 0);
        }
        if (result == 0) {
            return;
        }
        String complaint = Errno.describe(-result);
        if (result == -Errno.EPERM) {
            Fusermount.Outcome outcome = Fusermount.run(target, lazy ? "-uz" : "-u");
            if (outcome.succeeded()) {
                return;
            }
            complaint = outcome.complaint();
        }
        if (result == -Errno.EBUSY || complaint.endsWith("busy")) {
            throw new IOException(mountPoint + " is in use; close its files and leave its directories"
                    + " (fuser -vm names the programs), then try again.");
        }
        throw new IOException("Cannot unmount " + mountPoint + " (" + complaint
                + "); check that it is a mount point, and that you are root or the user who mounted it.");
    }

    /** A path as the kernel knows it. Only its URI keeps the bytes that the locale cannot spell. */
    static byte[] bytes(Path absolute) {
        String text = absolute.toString();
        if (text.chars().allMatch(c -> c < 0x80 && c != '?')) {
            return text.getBytes(UTF_8);
        }
        String escaped = absolute.toUri().getRawPath();
        int end = escaped.endsWith("/") ? escaped.length() - 1 : escaped.length();
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        int at = 0;
        while (at < end) {
            boolean escape = escaped.charAt(at) == '%';
            bytes.write(escape ? HexFormat.fromHexDigits(escaped, at + 1, at + 3) : escaped.charAt(at));
            at += escape ? 3 : 1;
        }
        return bytes.toByteArray();
    }
}
