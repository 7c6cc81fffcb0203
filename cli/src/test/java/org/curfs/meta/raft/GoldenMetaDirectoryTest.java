package org.curfs.meta.raft;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.curfs.cli.fixture.Syncs;
import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Versions;
import org.curfs.protocol.Code;
import org.curfs.protocol.Done;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.wire.Codec;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The directory of one meta server of the golden LAN, with no server running. */
class GoldenMetaDirectoryTest {
    private static final Path ARCHIVE = Path.of(System.getProperty("curfs.root"), "cli/src/test/golden/lan-1.zip");
    private static final int OUTCOME_ROW = 69;

    @TempDir
    Path top;

    private Path group;
    private Path snapshot;

    @BeforeEach
    void unpack() throws IOException {
        try (FileSystem zip = FileSystems.newFileSystem(ARCHIVE);
                Stream<Path> files = Files.walk(zip.getPath("meta1/raft"))) {
            for (Path file : files.toList()) {
                Files.copy(
                        file, top.resolve(zip.getPath("meta1").relativize(file).toString()));
            }
        }
        group = RaftFiles.list(top.resolve("raft")).getFirst();
        snapshot = Snapshots.filesIn(group.resolve("sm")).getLast();
    }

    private List<byte[]> parts() throws IOException {
        List<byte[]> parts = new ArrayList<>();
        SnapshotFile.read(snapshot, parts::add);
        return parts;
    }

    @Test
    void theRepliesThatTheFirstReleaseKeptAreStillRead() throws IOException {
        List<Object> replies = new ArrayList<>();
        Decoder part = new Decoder(parts().getFirst());
        part.number();
        while (part.hasMore()) {
            byte[] key = part.bytes();
            Decoder row = new Decoder(part.bytes());
            if (key[0] == OUTCOME_ROW) {
                boolean refusal = row.flag();
                byte[] reply = row.bytes();
                Class<?> answer = reply.length == Integer.BYTES ? Done.class : StripeLayout.class;
                Codec<?> codec = refusal ? Codec.of(PoolException.class) : Codec.of(answer);
                replies.add(
                        switch (codec.decode(reply)) {
                            case PoolException failure -> failure.getMessage();
                            case StripeLayout layout -> layout.code();
                            case Object other -> other;
                        });
            }
        }
        assertThat(replies).containsOnly("The directory is not empty.", new Code(4, 2), Done.DONE);
    }

    @Test
    void theUpgradeIsOneRenameOfASyncedFileWhichTheFirstReleaseRefuses() throws IOException {
        List<byte[]> before = parts();
        // As an earlier attempt that crashed may have left it.
        Files.writeString(top.resolve("snapshot.new"), "cut short");
        RaftFiles files = RaftFiles.read(top, group);
        assertThat(files.isMarked()).isFalse();

        assertThat(Syncs.during(top, files::makeReady))
                .startsWith("snapshot.new", top.relativize(snapshot).toString());

        assertThat(RaftFiles.read(top, group).isMarked()).isTrue();
        assertThat(parts()).containsExactlyElementsOf(before);
        // The first release takes the number after a part's length and checksum for that part's version.
        long version = Files.readAllBytes(snapshot)[2 * Integer.BYTES];
        assertThatThrownBy(() -> Versions.require(version, 1)).hasMessageContaining("install a newer CURFS");
    }
}
