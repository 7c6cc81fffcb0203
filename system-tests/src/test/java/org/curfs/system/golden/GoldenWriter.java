package org.curfs.system.golden;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.curfs.cli.pool.FormatSizes;
import org.curfs.cli.pool.LocalPool;
import org.curfs.cli.pool.PoolOptions;
import org.curfs.cli.pool.RealPool;
import org.curfs.cli.rescue.Backup;
import org.curfs.cli.rescue.IdleDisks;
import org.curfs.disk.Disk;
import org.curfs.disk.DiskFile;
import org.curfs.disk.FakeDisk;
import org.curfs.protocol.Code;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.loop.SimulatedWorld;
import org.curfs.protocol.meta.AttributeChange;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.Label;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NamespaceRequest;
import org.curfs.protocol.meta.NewInode;
import org.curfs.system.golden.GoldenContents.Stage;
import org.curfs.volume.Volume;

/** Writes the golden pool with this code, on simulated time so that it dies at just the right moment. */
final class GoldenWriter {
    private static final int JOURNAL_BYTES = 2 << 20;

    private final SimulatedWorld world = new SimulatedWorld(1);
    private final List<Disk> disks = new ArrayList<>();
    private final Map<String, InodeId> inodes = new HashMap<>(Map.of("", InodeId.ROOT));
    private LocalPool pool;

    private GoldenWriter() {}

    /** @param scratch an empty directory */
    static void write(Path scratch, Path archive) throws IOException {
        GoldenWriter writer = new GoldenWriter();
        writer.live();
        List<Path> paths = new ArrayList<>();
        for (Disk disk : writer.disks) {
            paths.add(scratch.resolve(disk.path()));
            copy(disk, "", paths.getLast());
        }
        try (IdleDisks idle = IdleDisks.lock(paths)) {
            Backup.of(idle, scratch.resolve("backup"), _ -> {});
        }
        Files.createDirectories(archive.getParent());
        try (ZipOutputStream zip = new ZipOutputStream(Files.newOutputStream(archive))) {
            for (Path file : RealPool.files(scratch, "")) {
                ZipEntry entry = new ZipEntry(scratch.relativize(file).toString());
                entry.setTime(GoldenContents.TIME.toEpochMilli());
                zip.putNextEntry(entry);
                Files.copy(file, zip);
            }
        }
    }

    private void live() throws IOException {
        for (int i = 1; i <= 6; i++) {
            disks.add(new FakeDisk("disk" + i, 1L << 30, world.environment().random(), world::newWorker));
        }
        FormatSizes sizes = new FormatSizes(new Code(4, 2), Geometry.STANDARD, _ -> JOURNAL_BYTES, 256 << 10);
        LocalPool.format(disks, sizes, world.environment().random(), GoldenContents.TIME);
        mount();
        make("dir", Attributes.DIRECTORY | 0750);
        world.await(pool.volume().recode(make("mirror", Attributes.DIRECTORY | 0755), GoldenContents.MIRROR, _ -> {}));
        write(Stage.MERGED);
        decorate();
        // Enough commands to fill half the ring, so that what came before them is in a snapshot.
        for (int i = 0; i < 3; i++) {
            setXattr("small", "user.note", new byte[50_000]);
        }
        setXattr("small", "user.note", "kept".getBytes(StandardCharsets.US_ASCII));
        world.await(pool.stop());
        world.crash();
        disks.forEach(disk -> ((FakeDisk) disk).kill());

        mount();
        world.await(pool.volume().pin(inodes.get("dir/database"), Label.READ_WRITE));
        world.await(pool.volume().link(inodes.get("small"), inodes.get("dir"), Name.of("hard link")));
        write(Stage.IN_EXTENTS);
        world.runFor(Duration.ofSeconds(3));
        write(Stage.IN_JOURNALS);
        world.crash();
        disks.forEach(disk -> ((FakeDisk) disk).kill());
    }

    private void mount() {
        pool = world.await(LocalPool.start(world.environment(), disks, PoolOptions.fixed(false), _ -> JOURNAL_BYTES));
    }

    private void decorate() {
        Volume volume = pool.volume();
        world.await(volume.create(
                InodeId.ROOT,
                Name.of("symlink"),
                new NewInode(Attributes.SYMLINK | 0777, 0, 0, 0, 0, GoldenContents.ODD_NAME)));
        world.await(volume.create(
                InodeId.ROOT,
                GoldenContents.ODD_NAME,
                new NewInode(Attributes.CHARACTER_DEVICE | 0600, 0, 0, 0, GoldenContents.DEVICE, null)));
        world.await(
                volume.reserve(make("reserved", Attributes.REGULAR | 0644), 0, GoldenContents.RESERVED_BYTES, false));
        setXattr("small", "system.posix_acl_access", GoldenContents.ACL);
        setXattr("dir", "system.posix_acl_default", GoldenContents.ACL);
        world.await(volume.setAttributes(
                inodes.get("small"), new AttributeChange(null, 1000, 2000, GoldenContents.TIME, GoldenContents.TIME)));
    }

    private void setXattr(String path, String name, byte[] value) {
        world.await(
                pool.volume().setXattr(inodes.get(path), Name.of(name), value, NamespaceRequest.XattrMode.ANY, false));
    }

    private void write(Stage stage) {
        for (GoldenContents.Write write : GoldenContents.WRITES) {
            if (write.stage() == stage) {
                InodeId file = inodes.containsKey(write.path())
                        ? inodes.get(write.path())
                        : make(write.path(), Attributes.REGULAR | 0644);
                world.await(pool.volume().write(file, write.offset(), write.bytes()));
                world.await(pool.volume().sync(file));
            }
        }
    }

    private InodeId make(String path, int mode) {
        int slash = path.lastIndexOf('/');
        InodeId parent = inodes.get(path.substring(0, Math.max(0, slash)));
        inodes.put(
                path,
                world.await(pool.volume()
                                .create(
                                        parent,
                                        Name.of(path.substring(slash + 1)),
                                        new NewInode(mode, 0, 0, 0, 0, null)))
                        .inode());
        return inodes.get(path);
    }

    private static void copy(Disk disk, String name, Path to) throws IOException {
        if (name.matches("|meta|chunks(/..)?")) {
            Files.createDirectories(to);
            for (String entry : disk.list(name)) {
                copy(disk, name.isEmpty() ? entry : name + "/" + entry, to.resolve(entry));
            }
            return;
        }
        try (DiskFile file = disk.open(name)) {
            byte[] bytes = new byte[(int) file.size()];
            file.read(0, bytes, 0, bytes.length);
            Files.write(to, bytes);
        }
    }
}
