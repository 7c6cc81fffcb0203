package org.curfs.cli.replay;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ReplayTest {
    @TempDir
    Path home;

    private Path directory;
    private Path root;

    @BeforeEach
    void makeDirectory() throws IOException {
        directory = Files.createDirectory(home.resolve("replay here"));
    }

    @Test
    void filesOlderThanTheTraceAreMadeFirstAndEveryCallIsMade() throws IOException {
        Replay.Result result = replay("""
                1,rename,/a/old,,,/a/moved,0
                2,read,/a/moved,8192,100,,0
                3,create,/b/new,,,,0
                4,write,/b/new,10,3000000,,0
                5,commit,/b/new,,,,0
                6,remove,/c/gone,,,,0
                7,rmdir,/c,,,,0
                8,rename,/b,,,/d,0
                9,read,/d/older,0,10,,0
                10,rmdir,/a,,,,0
                """);
        assertThat(result).isEqualTo(new Replay.Result(2, 110, 1, 3_000_000, 6, 1, result.seconds()));
        assertThat(directory.resolve("a/moved")).hasSize(8292);
        assertThat(directory.resolve("d/new")).hasSize(3_000_010);
        assertThat(directory.toFile().list()).containsExactlyInAnyOrder("a", "d");
    }

    @Test
    void linksAndFilesThatWereThereAreLeftAlone() throws IOException {
        Path outside = Files.createDirectory(home.resolve("outside"));
        Path precious = Files.writeString(outside.resolve("file"), "precious");
        Files.createSymbolicLink(directory.resolve("link"), outside);
        Files.createSymbolicLink(directory.resolve("dangling"), outside.resolve("new"));
        Files.createLink(directory.resolve("hard"), precious);
        replay("""
                1,write,/link/file,0,4,,0
                2,write,/dangling,0,4,,0
                3,write,/hard,0,4,,0
                4,write,%s,0,4,,0
                """.formatted(precious));
        assertThat(precious).hasContent("precious");
        assertThat(outside.toFile().list()).containsExactly("file");
        assertThat(root).hasParent(directory);
        assertThat(root.resolve("link/file")).hasSize(4);
    }

    @Test
    void aPathThatLeadsOutsideStopsTheReplayBeforeItWrites() {
        assertThatThrownBy(() -> replay("1,write,/a,0,4,,0\n2,write,/../escaped,0,4,,0"))
                .hasMessageContainingAll("Line 3", "outside");
        assertThat(directory).isEmptyDirectory();
        assertThat(home.resolve("escaped")).doesNotExist();
    }

    private Replay.Result replay(String rows) throws IOException {
        Path trace =
                Files.writeString(home.resolve("trace.csv"), "time_us,op,path,offset,size,new_path,status\n" + rows);
        Prehistory history = Prehistory.of(trace);
        try (Replay replay = new Replay(directory, history, false)) {
            root = replay.root();
            replay.prepare(history);
            return replay.run(trace);
        }
    }
}
