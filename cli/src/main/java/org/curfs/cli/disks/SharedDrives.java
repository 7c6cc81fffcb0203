package org.curfs.cli.disks;

import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import org.curfs.disk.Disk;

/** Finds disks that would fail together, because they lie on one file system or on partitions of one drive. */
public final class SharedDrives {
    private SharedDrives() {}

    public static Optional<String> warning(List<? extends Disk> disks) {
        Map<String, List<String>> byDrive = new LinkedHashMap<>();
        for (Disk disk : disks) {
            byDrive.computeIfAbsent(driveOf(disk), _ -> new ArrayList<>()).add(disk.path());
        }
        String groups = byDrive.entrySet().stream()
                .filter(drive -> drive.getValue().size() > 1)
                .map(drive ->
                        (byDrive.size() == 1 ? "All " + disks.size() + " disks" : String.join(", ", drive.getValue()))
                                + " share one device (" + drive.getKey() + ")")
                .collect(Collectors.joining(" and "));
        return groups.isEmpty()
                ? Optional.empty()
                : Optional.of(groups + ", so they fail together; give each disk a drive of its own to survive that.");
    }

    private static String driveOf(Disk disk) {
        try {
            return disk.space().drive();
        } catch (IOException e) {
            // A disk that has already failed counts as sharing no drive.
            return disk.path();
        }
    }
}
