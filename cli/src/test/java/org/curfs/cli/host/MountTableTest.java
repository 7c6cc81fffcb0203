package org.curfs.cli.host;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class MountTableTest {
    @Test
    void aPathBelongsToTheLastMountAboveIt() {
        MountTable table = new MountTable("""
                /dev/vda / ext4 rw 0 0
                curfs-1 /my\\040tank\\134 fuse.curfs rw,user_id=1000,group_id=7 0 0
                tmpfs /my\\040tank\\134/inner tmpfs rw 0 0
                curfs-2 /hidden fuse.curfs rw,user_id=0 0 0
                tmpfs /hidden tmpfs rw 0 0
                """);
        assertThat(table.poolAround(Path.of("/my tank\\/a/b")))
                .contains(new MountTable.Mount("curfs-1", Path.of("/my tank\\"), "fuse.curfs", 1000));
        assertThat(table.poolAt(Path.of("/my tank\\/a"))).isEmpty();
        assertThat(table.poolAround(Path.of("/my tank\\/inner/a"))).isEmpty();
        assertThat(table.poolAround(Path.of("/my tank\\2"))).isEmpty();
        assertThat(table.poolAround(Path.of("/hidden"))).isEmpty();
    }

    @Test
    void linksAreFollowedUpToAPoolButNotInsideIt(@TempDir Path scratch) throws IOException {
        Path top = scratch.toRealPath();
        Path mount = Files.createDirectories(top.resolve("tank/mnt"));
        Files.createSymbolicLink(top.resolve("short"), Path.of("tank/../tank/mnt"));
        Files.createSymbolicLink(mount.resolve("out"), top);
        Files.createSymbolicLink(top.resolve("loop"), top.resolve("loop"));
        MountTable table = new MountTable("curfs-1 " + mount + " fuse.curfs rw 0 0\n");

        assertThat(table.resolve(top.resolve("short/./out"))).isEqualTo(mount.resolve("out"));
        assertThat(table.resolve(top.resolve("short/../disk1"))).isEqualTo(top.resolve("tank/disk1"));
        assertThatThrownBy(() -> table.resolve(top.resolve("loop"))).hasMessageContaining("form a loop");
    }
}
