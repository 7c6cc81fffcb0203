package org.curfs.system.scenarios;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.curfs.chunk.fixture.UnexpectedErrors;
import org.curfs.disk.FakeDisk;
import org.curfs.meta.repair.Healer;
import org.curfs.protocol.Code;
import org.curfs.protocol.InodeId;
import org.curfs.volume.MemoryBudget;
import org.curfs.volume.PoolVolume;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A long file that is written in order, whose regions take turns with the same memory. */
@ExtendWith(UnexpectedErrors.class)
class RegionBuffersTest {
    private static final int REGION = FakePool.REGION;
    private static final int WRITE_BYTES = 20_000;

    private final byte[] model = new byte[8 * REGION];
    private FakePool fake;
    private InodeId file;

    @ParameterizedTest
    @CsvSource({"4, 2", "5, 1", "1, 1"})
    void noRegionKeepsBytesOfAnEarlierOne(int k, int m) throws IOException {
        start(new Code(k, m));
        writeInOrder(0, 4 * REGION + 5000);
        fake.await(fake.volume().sync(file));
        writeInOrder(4 * REGION + 9000, 5 * REGION);
        writeInOrder(5 * REGION, 7 * REGION + 100);
        writeInOrder(model.length - 1, model.length);

        assertStored();
    }

    @Test
    void aWriteOutOfOrderIsInTheStripe() throws IOException {
        start(new Code(4, 2));
        writeInOrder(0, 3 * REGION + REGION / 2);
        writeInOrder(3 * REGION + 10, 3 * REGION + 20);
        writeInOrder(3 * REGION + REGION / 2, model.length);

        assertStored();
    }

    @Test
    void aSlowReadGetsTheBytesOfItsOwnRegion() throws IOException {
        start(new Code(4, 2));
        writeInOrder(0, model.length);
        fake.await(fake.volume().sync(file));
        fake.world.runFor(Duration.ofSeconds(10));
        fake.await(fake.volume().write(file, 0, fake.random(REGION)));
        writeInOrder(REGION, REGION + 50_000);
        fake.disks.forEach(disk -> disk.stall("reads"));
        byte[] expected = Arrays.copyOfRange(model, REGION, REGION + 50_000);
        CompletableFuture<byte[]> read = fake.volume().read(file, REGION, 60_000);
        fake.world.runFor(Duration.ofMillis(1));
        assertThat(read).isNotDone();

        // With no sync, the old stripe outlasts the read.
        fake.await(fake.volume().write(file, REGION + 50_000, fake.random(REGION - 50_000)));
        fake.world.runFor(Duration.ofMillis(320));
        writeInOrder(2 * REGION, 2 * REGION + 50_000);
        fake.disks.forEach(FakeDisk::resume);

        assertThat(fake.await(read)).startsWith(expected);
    }

    @Test
    void manyFilesThatBeginARegionAtOnceStayWithinTheBudget() throws IOException {
        start(new Code(4, 2));
        MemoryBudget budget = new MemoryBudget(24L * REGION);
        PoolVolume volume = fake.await(PoolVolume.start(fake.world.environment(), fake.transport(), budget));
        List<InodeId> files = new ArrayList<>();
        for (int i = 0; i < 100; i++) {
            files.add(fake.create("file" + i, new byte[0]));
        }
        for (InodeId each : files) {
            fake.await(volume.write(each, 0, new byte[REGION]));
        }
        fake.disks.forEach(disk -> disk.stall("changes"));
        ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
        long before = threads.getCurrentThreadAllocatedBytes();

        files.forEach(each -> volume.write(each, REGION, new byte[1]));
        fake.world.runFor(Duration.ofMillis(20));

        assertThat(threads.getCurrentThreadAllocatedBytes() - before).isLessThan(50L * REGION);
    }

    private void start(Code code) throws IOException {
        fake = new FakePool(code, code.width(), 256 << 20);
        file = fake.create("file", new byte[0]);
    }

    /** Syncs at the end of each region, so that the next one gets its memory. */
    private void writeInOrder(int from, int to) {
        for (int at = from; at < to; ) {
            byte[] bytes = fake.random(Math.min(Math.min(WRITE_BYTES, to - at), REGION - at % REGION));
            System.arraycopy(bytes, 0, model, at, bytes.length);
            fake.await(fake.volume().write(file, at, bytes));
            at += bytes.length;
            if (at % REGION == 0) {
                fake.await(fake.volume().sync(file));
            }
        }
    }

    private void assertStored() {
        fake.unmount();
        fake.disks.getFirst().unplug();
        fake.pool = fake.await(fake.opener.start(true, Healer.DEFAULT_MEMBERSHIP_TIMEOUT, FakePool.JOURNAL_BYTES));
        assertThat(fake.read(file)).isEqualTo(model);
    }
}
