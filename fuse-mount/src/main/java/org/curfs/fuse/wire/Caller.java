package org.curfs.fuse.wire;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** The process on whose behalf the kernel asks. */
record Caller(int uid, int gid, int pid) {
    boolean isRoot() {
        return uid == 0;
    }

    /** A request names only the main group. A process whose other groups cannot be read is taken to have none. */
    boolean isIn(int group) {
        if (gid == group) {
            return true;
        }
        try {
            return Files.readAllLines(Path.of("/proc/" + pid + "/status"), StandardCharsets.ISO_8859_1).stream()
                    .filter(line -> line.startsWith("Groups:"))
                    .anyMatch(line -> List.of(line.split("\\s+")).contains(Integer.toUnsignedString(group)));
        } catch (IOException e) {
            return false;
        }
    }
}
