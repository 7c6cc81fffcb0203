package org.curfs.meta.raft;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.curfs.disk.SyncRecorder;
import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Versions;
import org.curfs.meta.state.Command;
import org.curfs.meta.state.LanCommand;
import org.curfs.meta.state.MetaState;
import org.curfs.meta.table.Table;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.protocol.meta.StripeRequest;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The directory of one meta server of the golden LAN, with no server running. */
class GoldenMetaDirectoryTest {
    private static final Path ARCHIVE =
            Path.of(System.getProperty("curfs.root"), "system-tests/src/test/golden/lan-1.zip");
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
        snapshot = ImageStore.filesIn(group.resolve("sm")).getLast();
    }

    private List<byte[]> parts() throws IOException {
        List<byte[]> parts = new ArrayList<>();
        SnapshotFile.read(snapshot, parts::add);
        return parts;
    }

    @Test
    void aCallThatTheFirstReleaseAnsweredDoesNotRunAgain() throws IOException {
        MetaState state = new MetaState(Table.onHeap());
        state.clear();
        parts().forEach(state::restore);
        state.loaded();
        List<Object> replies = new ArrayList<>();
        Decoder part = new Decoder(parts().getFirst());
        part.number();
        while (part.hasMore()) {
            Decoder key = new Decoder(part.bytes());
            Decoder row = new Decoder(part.bytes());
            if (key.number() == OUTCOME_ROW) {
                MetaRequest<?> request = row.flag() || row.bytes().length == Integer.BYTES
                        ? new FileRequest.RecordWrites(List.of())
                        : new StripeRequest.OpenLane(new LaneId(new StripeId(1), 0), new DiskId(0), List.of());
                MetaState.Outcome again =
                        state.apply(new LanCommand.Once(key.number(), key.number(), 0, new Command.Change(request, 0)));
                assertThat(again.changed()).isFalse();
                replies.add(again.reply() instanceof PoolException refusal ? refusal.getMessage() : again.reply());
            }
        }

        assertThat(replies)
                .containsOnly(
                        "The directory is not empty.", "An earlier release has answered this request.", Done.DONE);
    }

    @Test
    void aStoppedServersLogIsCalledDamagedOnlyIfItIs() throws IOException {
        assertThat(StoredReplica.find(top).orElseThrow().damagedFiles()).isEmpty();
        Path newest = Segment.among(RaftFiles.list(group.resolve("current")))
                .getLast()
                .path();
        byte[] sound = Files.readAllBytes(newest);
        int end = sound.length;
        while (sound[end - 1] == 0) {
            end--;
        }
        byte[] withoutFirstSector = sound.clone();
        Arrays.fill(withoutFirstSector, 0, 512, (byte) 0);

        for (byte[] damaged : List.of(Arrays.copyOf(sound, end - 3), withoutFirstSector)) {
            Files.write(newest, damaged);
            assertThat(StoredReplica.find(top).orElseThrow().damagedFiles()).containsExactly(newest);
        }
    }

    @Test
    void theUpgradeIsOneRenameOfASyncedFileWhichTheFirstReleaseRefuses() throws IOException {
        List<byte[]> before = parts();
        // As an earlier attempt that crashed may have left it.
        Files.writeString(top.resolve("snapshot.new"), "cut short");
        RaftFiles files = RaftFiles.read(top, group);
        assertThat(files.isMarked()).isFalse();

        assertThat(SyncRecorder.during(top, files::makeReady))
                .startsWith("snapshot.new", top.relativize(snapshot).toString());

        assertThat(RaftFiles.read(top, group).isMarked()).isTrue();
        assertThat(parts()).containsExactlyElementsOf(before);
        // The first release takes the number after a part's length and checksum for that part's version.
        long version = Files.readAllBytes(snapshot)[2 * Integer.BYTES];
        assertThatThrownBy(() -> Versions.require(version, 1)).hasMessageContaining("install a newer CURFS");
    }
}
