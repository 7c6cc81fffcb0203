package org.curfs.meta.log;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.curfs.disk.FakeDisk;
import org.curfs.meta.codec.Decoder;
import org.curfs.meta.state.MetaState;
import org.curfs.meta.table.Table;
import org.curfs.protocol.DiskId;
import org.junit.jupiter.api.Test;

/** Each step on the metadata's files is durable when it returns. */
class MetaFilesTest {
    private static final long LOG_BYTES = 128 << 10;

    private final FakeDisk disk = new FakeDisk("disk", 1 << 30, new SplittableRandom(1), () -> Runnable::run);

    @Test
    void aHeadSurvivesAPowerCut() throws IOException {
        LogHead head = new LogHead(7, roster(), null);
        new MetaFiles(disk).writeHead(head);
        disk.loseAllUnsynced();
        assertThat(new MetaFiles(disk).readHead()).contains(head);
    }

    @Test
    void anImageSurvivesAPowerCutAndSoDoesWhatIsAddedToIt() throws IOException {
        MetaFiles files = new MetaFiles(disk);
        MetaFiles.Draft draft = files.draft(1);
        draft.add(new byte[] {1, 2, 3});
        Image image = draft.finish(0);
        disk.loseAllUnsynced();
        assertThat(files.readFrame(image, 0)).containsExactly(1, 2, 3);

        Image longer = files.extend(image, List.of(new byte[] {4}));
        disk.loseAllUnsynced();
        assertThat(new Decoder(files.readFrame(longer, image.bytes())).bytes()).containsExactly(4);
    }

    @Test
    void aLongSnapshotPilesUpNoUnsyncedBytes() throws IOException {
        MetaFiles.Draft draft = new MetaFiles(disk).draft(1);
        draft.add(new byte[1]);
        long before = disk.syncs();
        for (int mib = 0; mib < 9; mib++) {
            draft.add(new byte[1 << 20]);
        }
        assertThat(disk.syncs()).isGreaterThan(before);
    }

    @Test
    void aRestoreThatIsCutShortNeverLeavesAnOldHeadBesideANewOne() throws IOException {
        SplittableRandom random = new SplittableRandom(1);
        FakeDisk other = new FakeDisk("other", 1 << 30, random, () -> Runnable::run);
        for (FakeDisk each : List.of(disk, other)) {
            new MetaFiles(each).writeHead(new LogHead(7, roster(), null));
        }
        MetaState state = new MetaState(Table.onHeap());
        Set<Long> stamps = Set.of();
        for (int operations = 1; operations < 70; operations++) {
            List<FakeDisk> copies = Stream.of(disk, other)
                    .map(each -> each.copy(random, () -> Runnable::run))
                    .toList();
            copies.getLast().crashAfter(operations);
            Roster wanted = new Roster(roster().paths(), 1, LOG_BYTES, 5000);
            try {
                StoredLog.replace(
                        new TreeMap<>(Map.of(new DiskId(1), copies.getFirst(), new DiskId(2), copies.getLast())),
                        List.of(),
                        wanted,
                        state,
                        "old",
                        random);
            } catch (FakeDisk.Crash _) {
                // The power fails either way.
            }
            copies.forEach(FakeDisk::loseAllUnsynced);
            stamps = copies.stream()
                    .flatMap(each -> new MetaFiles(each).readHead().stream())
                    .map(LogHead::stamp)
                    .collect(Collectors.toSet());
            assertThat(stamps).hasSizeLessThan(2);
        }
        assertThat(stamps).as("once it has run to its end").hasSize(1).doesNotContain(7L);
    }

    private static Roster roster() {
        return new Roster(new TreeMap<>(Map.of(new DiskId(1), "disk", new DiskId(2), "other")), 1, LOG_BYTES, 0);
    }
}
