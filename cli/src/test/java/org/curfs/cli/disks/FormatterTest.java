package org.curfs.cli.disks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.curfs.disk.Superblock;
import org.curfs.protocol.Code;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FormatterTest {
    private static final Code MIRROR = new Code(1, 1);

    @TempDir
    Path scratch;

    @Test
    void theChosenCodeFitsTheDisksAndSurvivesTwoLossesFromFourDisksOn() {
        for (int disks = 2; disks <= 40; disks++) {
            Code code = Formatter.codeFor(disks);
            assertThat(code.width()).isLessThanOrEqualTo(disks);
            assertThat(code.m()).isGreaterThanOrEqualTo(disks >= 4 ? 2 : 1);
        }
        assertThat(Formatter.codeFor(6)).isEqualTo(new Code(4, 2));
    }

    @Test
    void aFormatThatStoppedBeforeItsLastSuperblockIsDoneAgainUnlessOtherFilesHaveCome() throws IOException {
        List<Path> disks = List.of(scratch.resolve("a"), scratch.resolve("b"));
        Files.createDirectories(disks.getFirst().resolve("lost+found"));
        Formatter.format(disks, MIRROR);
        for (Path disk : disks) {
            Files.createFile(disk.resolve(Directory.FORMAT_MARK));
        }
        Files.delete(disks.getLast().resolve(Superblock.FILE));
        assertThatThrownBy(() -> PoolDisks.among(Directory.inspectAll(disks))).hasMessageContaining("interrupted");

        Path mine = Files.createFile(disks.getLast().resolve("mine"));
        assertThatThrownBy(() -> Formatter.format(disks, MIRROR)).hasMessageContaining("such as mine");

        Files.delete(mine);
        Formatter.format(disks, MIRROR);
        assertThat(PoolDisks.among(Directory.inspectAll(disks)).paths()).hasSize(2);
        assertThat(disks.getFirst().resolve("lost+found")).exists();
    }
}
