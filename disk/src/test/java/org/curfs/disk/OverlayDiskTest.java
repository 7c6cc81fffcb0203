package org.curfs.disk;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.EOFException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class OverlayDiskTest {
    @TempDir
    Path top;

    @Test
    void itBehavesAsAFileWouldAndTheRealOneStaysAsItIs() throws IOException {
        SplittableRandom random = new SplittableRandom(1);
        byte[] real = new byte[50_000];
        random.nextBytes(real);
        Files.write(top.resolve("file"), real);
        for (int round = 0; round < 50; round++) {
            byte[] model = real.clone();
            try (LocalDisk disk = LocalDisk.open(top);
                    OverlayDisk overlay = new OverlayDisk(disk);
                    DiskFile reader = overlay.open("file")) {
                for (int step = 0; step < 20; step++) {
                    model = change(overlay, model, random);
                    int from = random.nextInt(model.length + 1);
                    byte[] read = new byte[random.nextInt(model.length - from + 1)];
                    reader.read(from, read, 0, read.length);
                    assertThat(reader.size()).isEqualTo(model.length);
                    assertThat(read).isEqualTo(Arrays.copyOfRange(model, from, from + read.length));
                }
                assertThatThrownBy(() -> reader.read(reader.size(), new byte[1], 0, 1))
                        .isInstanceOf(EOFException.class);
            }
        }
        assertThat(top.resolve("file")).hasBinaryContent(real);
    }

    @Test
    void namesChangeOnlyInTheOverlay() throws IOException {
        Files.writeString(top.resolve("deleted"), "a");
        Files.writeString(top.resolve("moved"), "bc");
        try (LocalDisk disk = LocalDisk.open(top);
                OverlayDisk overlay = new OverlayDisk(disk)) {
            overlay.delete("deleted");
            overlay.rename("moved", "there");
            overlay.createDirectory("dir");
            overlay.create("dir/new").close();
            overlay.open("there").close();

            assertThat(overlay.list("")).containsExactly("dir", "there");
            assertThat(overlay.list("dir")).containsExactly("new");
            assertThat(overlay.open("there").size()).isEqualTo(2);
            assertThatThrownBy(() -> overlay.open("moved")).isInstanceOf(NoSuchFileException.class);
            assertThat(disk.list("")).containsExactly("deleted", "moved");
        }
    }

    @Test
    void aFileThatIsDeletedOrReplacedGivesItsRoomBackOnceItIsClosed() throws IOException {
        try (LocalDisk disk = LocalDisk.open(top);
                OverlayDisk overlay = new OverlayDisk(disk)) {
            for (String name : List.of("open", "replaced", "kept")) {
                try (DiskFile file = overlay.create(name)) {
                    file.write(0, new byte[] {(byte) name.charAt(0)}, 0, 1);
                }
            }
            byte[] read = new byte[1];
            try (DiskFile open = overlay.open("open")) {
                overlay.delete("open");
                overlay.rename("kept", "replaced");
                assertThat(overlay.changedBytes()).isEqualTo(2 * SpillFile.PAGE_BYTES);
                open.read(0, read, 0, 1);
                assertThat(read).containsExactly('o');
            }
            assertThat(overlay.changedBytes()).isEqualTo(SpillFile.PAGE_BYTES);
            assertThat(overlay.list("")).containsExactly("replaced");
            overlay.open("replaced").read(0, read, 0, 1);
            assertThat(read).containsExactly('k');
        }
    }

    private static byte[] change(Disk overlay, byte[] model, SplittableRandom random) throws IOException {
        int at = random.nextInt(60_000);
        try (DiskFile file = overlay.open("file")) {
            if (random.nextInt(5) == 0) {
                file.truncate(at);
                return Arrays.copyOf(model, at);
            }
            byte[] bytes = new byte[1 + random.nextInt(10_000)];
            if (random.nextBoolean()) {
                random.nextBytes(bytes);
            }
            file.write(at, bytes, 0, bytes.length);
            byte[] next = Arrays.copyOf(model, Math.max(model.length, at + bytes.length));
            System.arraycopy(bytes, 0, next, at, bytes.length);
            return next;
        }
    }
}
