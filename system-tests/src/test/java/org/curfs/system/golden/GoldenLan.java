package org.curfs.system.golden;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;
import org.curfs.system.fixture.Hosts;
import org.curfs.system.fixture.TestLan;

/**
 * Where the parts of the golden LAN lie: three hosts, each with a meta server and two disks of a 4+2 pool. The Raft log
 * holds the hosts' addresses, so none of this may ever change.
 */
final class GoldenLan implements AutoCloseable {
    static final List<Integer> HOSTS = List.of(1, 2, 3);
    static final int CLIENT_HOST = 4;
    static final int MANY_FILES = 40;

    final TestLan lan = new TestLan(Hosts.onLoopback("127.74.1."));
    final Path top = lan.path("golden");
    final Path mountPoint = lan.path("mnt");

    GoldenLan() throws IOException {
        Files.createDirectories(top);
        Files.createDirectories(mountPoint);
    }

    /** A zip file keeps no modes, and keys that others may read are refused. */
    void unpack(Path archive) throws IOException {
        try (ZipInputStream zip = new ZipInputStream(Files.newInputStream(archive))) {
            for (ZipEntry entry = zip.getNextEntry(); entry != null; entry = zip.getNextEntry()) {
                Path file = top.resolve(entry.getName());
                Files.createDirectories(entry.isDirectory() ? file : file.getParent());
                if (!entry.isDirectory()) {
                    Files.copy(zip, file);
                    Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rw-------"));
                }
            }
        }
    }

    Path metaDirectory(int host) {
        return top.resolve("meta" + host);
    }

    List<Path> disks(int host) {
        return List.of(top.resolve("disk" + (2 * host - 1)), top.resolve("disk" + 2 * host));
    }

    String address() {
        return "curfs://" + lan.metaAddress(1);
    }

    TestLan.Server startServer(int host, Object... options) throws IOException {
        return lan.start(
                "meta" + host,
                host,
                "meta-server",
                "--dir",
                metaDirectory(host),
                "--listen",
                lan.metaAddress(host),
                List.of(options),
                disks(host));
    }

    Path file(String name) {
        return mountPoint.resolve(name);
    }

    @Override
    public void close() {
        lan.close();
    }
}
