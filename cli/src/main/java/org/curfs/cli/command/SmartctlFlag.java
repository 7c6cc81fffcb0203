package org.curfs.cli.command;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.host.DeviceType;
import org.curfs.cli.host.Smartctl;
import org.curfs.meta.health.DeviceTypeAdvice;
import picocli.CommandLine.Option;

/** The option {@code --smartctl-type}, which all commands that serve disks have. */
final class SmartctlFlag {
    // A type may hold commas, so only one before a path separates the items of the configuration file's list.
    @Option(
            names = DeviceTypeAdvice.OPTION,
            paramLabel = "DISK=TYPE",
            split = ",(?=/)",
            hideParamSyntax = true,
            converter = ToDeviceType.class,
            description = "The type that smartctl's -d needs for a disk behind a USB bridge or a RAID controller,"
                    + " as in /srv/d1=sat. Give it for each such disk.")
    List<DeviceType> types = new ArrayList<>();

    static final class ToDeviceType extends Converter<DeviceType> {
        ToDeviceType() {
            super(DeviceType::parse);
        }
    }

    /** For the process that serves the disks. A stray type is no error, since its disk may be added later. */
    void apply(List<Path> disks) {
        for (DeviceType type : types) {
            if (!type.path().startsWith("/dev") && disks.stream().noneMatch(type::names)) {
                Terminal.warn("The smartctl type " + type + " is for none of the disks given; check its path.");
            }
        }
        Smartctl.useTypes(types);
    }

    /** For a process that this one starts. */
    List<String> arguments() {
        return types.stream().map(type -> DeviceTypeAdvice.OPTION + "=" + type).toList();
    }
}
