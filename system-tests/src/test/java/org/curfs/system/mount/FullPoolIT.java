package org.curfs.system.mount;

import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import org.curfs.cli.fixture.Run;
import org.curfs.system.fixture.TestPool;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** A real mount on drives of 256 MiB, each a tmpfs of its own. */
class FullPoolIT {
    private static final int MIB = 1 << 20;
    private static final int FILE_MIB = 100;
    private static final String NO_SPACE = "No space left on device";

    private final TestPool pool = TestPool.unformatted();
    private final List<Path> drives = new ArrayList<>();
    private final byte[] noise = new byte[MIB];

    /** Each file, and how many MiB of it were acknowledged. */
    private final Map<Path, Integer> files = new LinkedHashMap<>();

    @AfterEach
    void unmountAll() {
        drives.forEach(drive -> Run.of("umount", "--lazy", drive));
        pool.close();
    }

    @Test
    @Tag("long")
    void aFullPoolRefusesWritersKeepsAllAndGoesOnAsDoesOneWithAFullDrive() throws IOException {
        new SplittableRandom(1).nextBytes(noise);
        for (int number = 1; number <= TestPool.DISKS + 1; number++) {
            newDrive(number);
        }
        pool.curfs("format", "--code", "4+2", pool.disks()).succeeded();
        Files.createDirectory(pool.mountPoint());
        pool.mount();

        assertThatThrownBy(() -> write("full", 1024)).hasMessageContaining(NO_SPACE);
        int heldMib = files.values().stream().mapToInt(Integer::intValue).sum();
        System.out.println("Six drives of 256 MiB hold " + heldMib + " MiB.");
        assertThat(heldMib).isGreaterThanOrEqualTo(700);
        overwrite();
        pool.curfs("merge", pool.mountPoint()).succeeded();

        pool.kill();
        Run.ok("find", pool.disk(1), "-mindepth", 1, "-delete");
        pool.mount();
        pool.curfs("disk", "replace", pool.mountPoint(), pool.disk(1), pool.disk(7))
                .succeeded();
        assertThat(pool.status().get("health").asText()).isEqualTo("ok");
        verify();

        for (Path file : List.copyOf(files.keySet()).subList(1, files.size())) {
            Files.delete(file);
            files.remove(file);
        }
        await().until(() -> Files.getFileStore(pool.mountPoint()).getUsableSpace() > 600L * MIB);

        pool.curfs("disk", "add", pool.mountPoint(), pool.disk(1)).succeeded();
        overwrite();
        assertThat(Run.of("dd", "if=/dev/zero", "of=" + pool.disk(2).resolve("another program's"), "bs=1M")
                        .err())
                .contains(NO_SPACE);
        overwrite();
        write("beside", FILE_MIB);
        pool.curfs("merge", pool.mountPoint()).succeeded();
        assertThat(pool.status().get("health").asText()).isEqualTo("ok");
        verify();
        pool.umount();
    }

    private void newDrive(int number) throws IOException {
        Path drive = Files.createDirectories(pool.disk(number));
        Run mount = Run.of("mount", "-t", "tmpfs", "-o", "size=256M", "tmpfs", drive);
        assumeTrue(mount.exitCode() == 0, () -> "needs the right to mount a tmpfs: " + mount.err());
        drives.add(drive);
    }

    /** Only a write may be refused: whatever was taken must then be synced. */
    private void write(String prefix, int totalMib) throws IOException {
        for (int written = 0; written < totalMib; written += FILE_MIB) {
            Path file = pool.file(prefix + written);
            try (FileChannel channel = FileChannel.open(file, CREATE_NEW, WRITE)) {
                try {
                    for (int mib = 0; mib < FILE_MIB; mib++) {
                        for (ByteBuffer bytes = contents(file, mib); bytes.hasRemaining(); ) {
                            channel.write(bytes);
                        }
                        files.put(file, mib + 1);
                    }
                } finally {
                    assertThat(Run.of("sync", file).err()).isEmpty();
                }
            }
        }
    }

    /** Spoils a part of a block in each MiB of the first file, and puts it right again. */
    private void overwrite() throws IOException {
        Path file = files.keySet().iterator().next();
        try (FileChannel channel = FileChannel.open(file, WRITE)) {
            for (int mib = 0; mib < FILE_MIB; mib++) {
                channel.write(ByteBuffer.wrap(noise, 1, 3000), (long) mib * MIB);
            }
            channel.force(false);
            for (int mib = 0; mib < FILE_MIB; mib++) {
                channel.write(contents(file, mib).limit(3000), (long) mib * MIB);
            }
            channel.force(false);
        }
    }

    private void verify() throws IOException {
        for (Map.Entry<Path, Integer> file : files.entrySet()) {
            try (InputStream in = Files.newInputStream(file.getKey())) {
                for (int mib = 0; mib < file.getValue(); mib++) {
                    assertThat(contents(file.getKey(), mib).mismatch(ByteBuffer.wrap(in.readNBytes(MIB))))
                            .as("MiB %d of %s", mib, file.getKey())
                            .isEqualTo(-1);
                }
            }
        }
    }

    private ByteBuffer contents(Path file, int mib) {
        ByteBuffer bytes = ByteBuffer.wrap(noise.clone());
        for (int at = 0; at < MIB; at += 4096) {
            bytes.putInt(at, file.hashCode()).putInt(at + 4, mib);
        }
        return bytes;
    }
}
