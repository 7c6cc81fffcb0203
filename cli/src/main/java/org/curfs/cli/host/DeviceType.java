package org.curfs.cli.host;

import java.io.IOException;
import java.nio.file.Path;
import java.util.regex.Pattern;
import org.curfs.common.Internal;

/**
 * The device type, such as {@code sat}, that smartctl needs with {@code -d} to reach one disk's drive.
 *
 * @param path the disk's directory, or the device of its drive
 */
@Internal
public record DeviceType(Path path, String type) {
    private static final Pattern ONE_WORD = Pattern.compile("[a-z0-9][A-Za-z0-9,+/-]{0,63}");

    /** Throws {@link IllegalArgumentException}, with the reason. */
    public DeviceType {
        if (!path.isAbsolute()) {
            throw new IllegalArgumentException("'" + path + "' does not start with /");
        }
        if (!ONE_WORD.matcher(type).matches() || type.equals("test")) {
            throw new IllegalArgumentException("'" + type
                    + "' is not a device type; give just what follows smartctl's -d, as in sat or megaraid,0");
        }
        // Some RAID bridges are asked through a sector of the drive, which smartctl may fail to put back.
        if (type.contains(",force")) {
            throw new IllegalArgumentException(
                    "'" + type + "' lets smartctl overwrite a sector in use; leave force out");
        }
    }

    /** Reads {@code PATH=TYPE}, and throws as the constructor does. */
    public static DeviceType parse(String text) {
        int equals = text.lastIndexOf('=');
        if (equals < 0) {
            throw new IllegalArgumentException("'" + text + "' does not have the form DISK=TYPE, as in /srv/d1=sat");
        }
        return new DeviceType(
                Path.of(text.substring(0, equals).strip()),
                text.substring(equals + 1).strip());
    }

    /** Blocking. Links are followed each time, since a drive that is plugged in again may get another name. */
    public boolean names(Path other) {
        return real(path).equals(real(other));
    }

    @Override
    public String toString() {
        return path + "=" + type;
    }

    private static Path real(Path path) {
        try {
            return path.toRealPath();
        } catch (IOException _) {
            return path.toAbsolutePath().normalize();
        }
    }
}
