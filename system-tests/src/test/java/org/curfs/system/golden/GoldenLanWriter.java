package org.curfs.system.golden;

import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.curfs.cli.fixture.Run;
import org.curfs.cli.pool.RealPool;
import org.curfs.system.fixture.TestLan;
import org.curfs.system.golden.GoldenContents.Stage;

/**
 * Writes a golden LAN with the program of the checkout that {@code -Dcurfs.root} names, through real servers and
 * mounts, and kills them all at once. It needs root. Its one argument is the archive.
 */
final class GoldenLanWriter {
    /** With values of 60,000 bytes, enough log for a snapshot. */
    private static final int FILLERS = 290;

    private final GoldenLan golden;
    private final TestLan lan;
    private final List<TestLan.Server> processes = new ArrayList<>();

    private GoldenLanWriter(GoldenLan golden) {
        this.golden = golden;
        lan = golden.lan;
    }

    public static void main(String[] arguments) throws Exception {
        try (GoldenLan golden = new GoldenLan()) {
            List<Path> disks = GoldenLan.HOSTS.stream()
                    .flatMap(host -> golden.disks(host).stream())
                    .toList();
            try {
                // Small drives get small journals.
                for (Path disk : disks) {
                    Run.ok("mount", "-t", "tmpfs", "-o", "size=128m", "none", Files.createDirectory(disk));
                }
                new GoldenLanWriter(golden).live();
                pack(golden.top, Path.of(arguments[0]));
            } finally {
                System.out.println(golden.lan.logs());
                disks.forEach(disk -> Run.of("umount", "-l", disk));
            }
        }
    }

    private void live() throws Exception {
        processes.add(golden.startServer(1).awaitOutput("Serving 2 disks"));
        Path token = lan.token("token", golden.metaDirectory(1), "--meta");
        for (int host : List.of(2, 3)) {
            processes.add(golden.startServer(host, "--join", golden.address(), "--token-file", token)
                    .awaitOutput("Serving 2 disks"));
        }
        mount(token, golden.mountPoint);
        Path other = Files.createDirectory(lan.path("other"));
        mount(token, other);
        shell("mkdir -m 750 dir && mkdir mirror many");
        curfs("code", golden.file("mirror"), GoldenContents.MIRROR);
        write(Stage.MERGED);
        decorate();
        // The last call of each client stays in the snapshot; this one's is a refusal.
        Run.of("rmdir", other.resolve("dir")).exited(1);
        shell("for i in $(seq %d); do setfattr -n user.note -v $(printf %%060000d $i) small; done".formatted(FILLERS));
        await().atMost(TestLan.PATIENCE)
                .until(() -> RealPool.files(golden.top, "snapshot.1_").size() == 2 * GoldenLan.HOSTS.size());
        shell("setfattr -n user.note -v kept small && ln small 'dir/hard link' && mv many/0 many/renamed && rm many/1");
        curfs("label", golden.file("dir/database"), "read-write");
        // An idle lane merges after 30 seconds.
        Thread.sleep(Duration.ofSeconds(40));
        write(Stage.IN_EXTENTS);
        Thread.sleep(Duration.ofSeconds(3));
        write(Stage.IN_JOURNALS);
        processes.forEach(process -> process.signal("STOP"));
        processes.forEach(TestLan.Server::kill);
    }

    private void mount(Path token, Path point) throws IOException {
        processes.add(lan.start(
                point.getFileName().toString(),
                GoldenLan.CLIENT_HOST,
                "mount",
                "-f",
                "--token-file",
                token,
                golden.address(),
                point));
        await().atMost(TestLan.PATIENCE)
                .until(() -> Run.of("mountpoint", "-q", point).exitCode() == 0);
    }

    private void decorate() throws IOException {
        for (int i = 0; i < GoldenLan.MANY_FILES; i++) {
            Files.writeString(golden.file("many/" + i), ("file " + i + "\n").repeat(i));
        }
        String acl = "0x" + HexFormat.of().formatHex(GoldenContents.ACL);
        shell("ln -s dir/database symlink && mknod \"$(printf 'many/\\376\\377')\" c 1 3 && mkfifo pipe"
                + " && fallocate -l " + GoldenContents.RESERVED_BYTES + " reserved && chown 1000:2000 small"
                + " && setfattr -n system.posix_acl_access -v " + acl + " small"
                + " && setfattr -n system.posix_acl_default -v " + acl + " dir");
        Files.setLastModifiedTime(golden.file("small"), FileTime.from(GoldenContents.TIME));
    }

    private void write(Stage stage) throws IOException {
        for (GoldenContents.Write write : GoldenContents.WRITES) {
            if (write.stage() == stage) {
                try (FileChannel file = FileChannel.open(
                        golden.file(write.path()), StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
                    file.write(ByteBuffer.wrap(write.bytes()), write.offset());
                    file.force(false);
                }
            }
        }
    }

    private void curfs(Object... arguments) {
        lan.curfs(GoldenLan.CLIENT_HOST, arguments).succeeded();
    }

    private void shell(String script) {
        Run.of(Run.builder("sh", "-c", script).directory(golden.mountPoint.toFile()))
                .succeeded();
    }

    private static void pack(Path top, Path archive) throws IOException {
        try (ZipOutputStream zip = new ZipOutputStream(Files.newOutputStream(archive));
                Stream<Path> all = Files.walk(top)) {
            zip.setLevel(9);
            for (Path path : all.skip(1).sorted().toList()) {
                boolean directory = Files.isDirectory(path);
                ZipEntry entry = new ZipEntry(top.relativize(path) + (directory ? "/" : ""));
                entry.setTime(GoldenContents.TIME.toEpochMilli());
                zip.putNextEntry(entry);
                if (!directory) {
                    Files.copy(path, zip);
                }
            }
        }
    }
}
