package org.curfs.system.scenarios;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.curfs.system.scenarios.FakePool.REGION;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.curfs.protocol.Code;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.PoolRequest;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class RecodeTest {
    private static final Code COPIES = new Code(1, 2);

    private FakePool fake;
    private byte[] large;
    private byte[] small;
    private InodeId largeFile;
    private InodeId smallFile;

    @BeforeEach
    void writeTwoFiles() throws IOException {
        fake = new FakePool();
        large = fake.random(REGION * 5 / 2);
        small = fake.random(5000);
        largeFile = fake.create("large", large);
        smallFile = fake.create("small", small);
        fake.overwrite(largeFile, large, 100, 9000);
    }

    @Test
    void aDirectoryPassesItsCodeToWhatItHoldsAndToWhatIsMadeInIt() {
        Attributes before = fake.await(fake.volume().attributes(largeFile));

        List<Long> bytesDone = new ArrayList<>();
        fake.await(fake.pool.volume().recode(InodeId.ROOT, COPIES, bytesDone::add));

        assertThat(bytesDone).isSorted().hasSizeGreaterThan(3).endsWith((long) large.length + small.length);
        assertRecoded();
        assertThat(fake.await(fake.volume().attributes(largeFile))).isEqualTo(before);
        assertThat(fake.layout(fake.create("new", small), 0).code()).isEqualTo(COPIES);
    }

    @Test
    void smallFilesOfDifferentCodesHaveDifferentPacks() {
        fake.await(fake.pool.volume().recode(smallFile, COPIES, _ -> {}));

        assertThat(fake.layout(smallFile, 0).code()).isEqualTo(COPIES);
        assertThat(fake.layout(fake.create("new", small), 0).code()).isEqualTo(new Code(4, 2));
    }

    @Test
    void smallFilesOfManyCodesAreStoredAtOnceAlthoughEachNewPackEndsTheLast() {
        List<InodeId> files = new ArrayList<>();
        for (int i = 0; i < 8; i++) {
            files.add(fake.create("small" + i, new byte[] {1}));
            fake.await(fake.pool.volume().recode(files.getLast(), new Code(1 + i / 2, 1 + i % 2), _ -> {}));
        }
        fake.unmount();
        fake.mount();
        files.forEach(file -> fake.await(fake.volume().write(file, 0, small.clone())));
        fake.await(Futures.all(files.stream().map(fake.volume()::sync).toList()));
        assertThat(files).allSatisfy(file -> assertThat(fake.read(file)).isEqualTo(small));
    }

    @Test
    void recodingGoesOnAfterAPowerCutAtAnyPoint() throws IOException {
        fake.await(fake.pool.ask(new FileRequest.SetCode(InodeId.ROOT, COPIES)));
        fake.await(fake.pool.ask(new PoolRequest.Sync()));
        for (int steps = 10;
                !fake.await(fake.pool.ask(new FileRequest.ListRecoding(1))).isEmpty();
                steps += 10) {
            fake.cutPower();
            fake.mount();
            IntStream.range(0, steps).forEach(_ -> fake.world.step());
        }

        assertRecoded();
        fake.unmount();
        fake.mount();
        fake.world.runFor(Duration.ofSeconds(10));
        assertThat(fake.chunks()).as("three stripes and a pack").isEqualTo(4 * 3);
    }

    @Test
    void withMoreParityTheMetadataSurvivesAsManyLosses() throws IOException {
        for (int first = 0; first < 7; first++) {
            FakePool wide = new FakePool(new Code(4, 2), 7, 256 << 20);
            InodeId file = wide.create("file", large);
            wide.await(wide.pool.volume().recode(InodeId.ROOT, new Code(3, 3), _ -> {}));
            wide.cutPower();
            for (int i = 0; i < 3; i++) {
                wide.disks.get((first + i) % 7).unplug();
            }
            wide.mount();

            assertThat(wide.read(file)).isEqualTo(large);
        }
    }

    @Test
    void aCodeWiderThanThePoolIsRefused() {
        assertThatThrownBy(() -> fake.await(fake.pool.volume().recode(largeFile, new Code(6, 3), _ -> {})))
                .hasMessageContaining("needs 9 disks, and the pool has 6");
    }

    private void assertRecoded() {
        assertThat(List.of(
                        fake.layout(largeFile, 0),
                        fake.layout(largeFile, 1),
                        fake.layout(largeFile, 2),
                        fake.layout(smallFile, 0)))
                .allMatch(layout -> layout.code().equals(COPIES));
        assertThat(fake.read(largeFile)).isEqualTo(large);
        assertThat(fake.read(smallFile)).isEqualTo(small);
    }
}
