package org.curfs.meta.health;

import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.curfs.common.Internal;

/** Says which device type to set for a drive that smartctl cannot reach behind a USB bridge or a RAID controller. */
@Internal
public final class DeviceTypeAdvice {
    /** The option that sets a type. Every such advice names it. */
    public static final String OPTION = "--smartctl-type";

    /** Stands for the disk's path, which a report does not tell. */
    public static final String ANY_DISK = "DISK=";

    private static final Pattern SUGGESTED = Pattern.compile("(?:'-d |is ambiguous: ')([a-z0-9][A-Za-z0-9,/+]*)'");

    private DeviceTypeAdvice() {}

    /** For one of smartctl's messages. */
    static Optional<String> after(String message) {
        Matcher suggested = SUGGESTED.matcher(message);
        if (suggested.find()) {
            return Optional.of(advice(suggested.group(1), ""));
        } else if (message.contains("USB bridge")) {
            return Optional.of(advice(
                    "sat", "; an NVMe drive needs sntasmedia, sntjmicron or sntrealtek, after its bridge's maker"));
        }
        return message.contains("Unable to detect device type")
                ? Optional.of(advice("sat", "; 'smartctl --help' lists the other types"))
                : Optional.empty();
    }

    private static String advice(String type, String otherwise) {
        return "smartctl needs a device type, probably -d " + type + ": set it with " + OPTION + " " + ANY_DISK + type
                + ", or as smartctl-type in the configuration file" + otherwise;
    }
}
