package org.curfs.cli.rescue;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributeView;
import java.nio.file.attribute.FileTime;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import java.util.zip.CRC32C;

/** The names, bytes and all three times of some disks' files, to show that something changes none of them. */
public final class DiskFingerprint {
    private final List<Path> paths = new ArrayList<>();
    private final List<Path> disks;
    private final Map<Path, Integer> bytes;
    private final Map<Path, Object> times;

    /** Sets the access times back, so that any ordinary read would move them. */
    public DiskFingerprint(List<Path> disks) throws IOException {
        this.disks = disks;
        bytes = bytes();
        paths.addAll(bytes.keySet());
        for (Path path : paths) {
            Files.getFileAttributeView(path, BasicFileAttributeView.class)
                    .setTimes(null, FileTime.fromMillis(1000), null);
        }
        times = times();
    }

    public void verify() throws IOException {
        assertThat(times()).isEqualTo(times);
        assertThat(bytes()).isEqualTo(bytes);
    }

    private Map<Path, Object> times() throws IOException {
        Map<Path, Object> found = new TreeMap<>();
        for (Path path : paths) {
            found.put(path, Files.readAttributes(path, "unix:lastAccessTime,lastModifiedTime,ctime,size"));
        }
        return found;
    }

    private Map<Path, Integer> bytes() throws IOException {
        Map<Path, Integer> found = new TreeMap<>();
        for (Path disk : disks) {
            try (Stream<Path> all = Files.walk(disk)) {
                for (Path path : all.toList()) {
                    CRC32C crc = new CRC32C();
                    crc.update(Files.isDirectory(path) ? new byte[0] : Files.readAllBytes(path));
                    found.put(path, (int) crc.getValue());
                }
            }
        }
        return found;
    }
}
