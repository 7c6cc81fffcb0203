package org.curfs.disk;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RingLogTest {
    private static final int CAPACITY = 256 << 10;

    private final SplittableRandom random = new SplittableRandom(1);
    private final ManualWorker worker = new ManualWorker();
    private final TreeMap<Long, byte[]> replayed = new TreeMap<>();
    private FakeDisk disk = new FakeDisk("disk", 64 << 20, random, () -> worker);
    private RingLog log;

    @BeforeEach
    void formatAndOpen() throws IOException {
        RingLog.format(disk, "log", CAPACITY, random);
        disk.powerCut();
        open();
    }

    @Test
    void aSyncedRecordCostsOneJobOneWriteAndOneSync() {
        long writes = disk.writes();
        long syncs = disk.syncs();
        log.append(new byte[20], new byte[4096]);
        assertThat(worker.waiting()).isZero();

        CompletableFuture<Boolean> durable = log.durable();
        worker.step();

        assertThat(durable).isCompleted();
        assertThat(log.durable()).isCompleted();
        assertThat(worker.waiting()).isZero();
        assertThat(disk.writes()).isEqualTo(writes + 1);
        assertThat(disk.syncs()).isEqualTo(syncs + 1);
    }

    @Test
    void whatArrivesDuringAJobSharesTheNextAndIsAnsweredInOrder() {
        long syncs = disk.syncs();
        List<Integer> answered = new ArrayList<>();
        for (int i = 0; i < 6; i++) {
            int number = i;
            log.append(bytes(100));
            (i % 2 == 0 ? log.durable() : log.written()).thenRun(() -> answered.add(number));
        }
        worker.step();
        assertThat(answered).containsExactly(0);
        worker.step();
        assertThat(answered).containsExactly(0, 1, 2, 3, 4, 5);
        assertThat(disk.syncs()).isEqualTo(syncs + 2);
    }

    @Test
    void aRecordReachesTheKernelWhileEarlierOnesAreBeingSynced() throws IOException {
        long first = log.append(bytes(100));
        worker.finish(log.written());
        CompletableFuture<Boolean> synced = log.durable();
        Runnable sync = worker.take();

        long second = log.append(bytes(100));
        worker.finish(log.written());
        assertThat(synced).isNotDone();
        CompletableFuture<Boolean> bothSynced = log.durable();
        sync.run();

        assertThat(synced).isCompleted();
        assertThat(log.isDurable(first)).isTrue();
        assertThat(log.isDurable(second))
                .as("what was written after the sync began")
                .isFalse();
        assertThat(bothSynced).isNotDone();
        worker.finish(bothSynced);
        disk.loseAllUnsynced();
        open();
        assertThat(replayed).containsOnlyKeys(first, second);
    }

    @Test
    void aWrittenRecordNeedsNoSyncAndSurvivesTheProcess() throws IOException {
        long syncs = disk.syncs();
        long offset = log.append(new byte[] {1}, new byte[] {2, 3});
        worker.finish(log.written());
        assertThat(disk.syncs()).isEqualTo(syncs);

        disk.kill();
        open();
        assertThat(replayed.get(offset)).containsExactly(1, 2, 3);
    }

    @Test
    void aRecordCanBeReadWhileGatheredWhileInFlightAndOnceWritten() throws IOException {
        byte[] record = bytes(5000);
        long offset = log.append(record);
        assertThat(log.read(offset, 5000)).isEqualTo(record);
        log.written();
        log.append(bytes(6000));
        assertThat(log.read(offset, 5000)).isEqualTo(record);
        worker.step();
        assertThat(log.read(offset, 5000)).isEqualTo(record);
    }

    @Test
    void readingARottenRecordFailsButItsNeighbourIsStillRead() throws IOException {
        byte[] neighbour = bytes(100);
        long first = log.append(neighbour);
        long second = commit(bytes(100));
        rot(second + 50);
        assertThatThrownBy(() -> log.read(second, 100)).isInstanceOf(LogRotException.class);
        assertThatThrownBy(() -> log.read(first, 99)).isInstanceOf(LogRotException.class);
        assertThat(log.read(first, 100)).isEqualTo(neighbour);
    }

    @Test
    void aRecordOfALaterLapDoesNotPassForTheOneInItsPlace() {
        long first = commit(bytes(100));
        while (log.headOffset() <= CAPACITY) {
            worker.finish(log.release(log.headOffset()));
            commit(bytes(100));
        }
        assertThatThrownBy(() -> log.read(first, 100)).hasMessageContaining("released");
    }

    @Test
    void spaceComesBackOnlyOnceTheReleaseIsDurable() throws IOException {
        List<Long> offsets = new ArrayList<>();
        while (log.hasRoom(10_000, 1)) {
            offsets.add(log.append(bytes(10_000)));
        }
        assertThatThrownBy(() -> log.append(bytes(11_000))).isInstanceOf(IllegalStateException.class);
        CompletableFuture<Boolean> released = log.release(offsets.get(5));
        assertThat(log.hasRoom(10_000, 1)).isFalse();
        worker.finish(released);

        assertThat(log.tailOffset()).isEqualTo(offsets.get(5));
        assertThat(log.usedBytes()).isEqualTo(log.headOffset() - offsets.get(5));
        offsets.add(commit(bytes(50_000)));
        disk.powerCut();
        open();
        assertThat(replayed.keySet()).containsExactlyElementsOf(offsets.subList(5, offsets.size()));
    }

    @Test
    void manyReleasesShareOneCheckpoint() {
        log.append(bytes(10));
        log.durable();
        CompletableFuture<Boolean> last = null;
        for (int i = 0; i < 50; i++) {
            last = log.release(log.append(bytes(10)));
        }
        worker.step();
        worker.step();
        assertThat(last).isCompleted();
    }

    @Test
    void anyRottenByteOfABatchThatALaterOneVouchesForIsRot() throws IOException {
        commit(bytes(600));
        long end = log.headOffset();
        commit(bytes(10));
        FakeDisk sound = disk;
        for (long offset = 0; offset < end; offset++) {
            disk = sound.copy(random, () -> worker);
            rot(offset);
            assertThatThrownBy(this::open).as("byte %d", offset).isInstanceOf(LogRotException.class);
        }
    }

    @Test
    void damageInTheLastBatchIsATornTailAfterACrash() throws IOException {
        long first = commit(bytes(10));
        rot(commit(bytes(10)));
        disk.kill();
        open();
        assertThat(replayed.keySet()).containsExactly(first);
    }

    @Test
    void damageInTheLastBatchIsRotAfterAClose() {
        long offset = log.append(bytes(10));
        worker.finish(log.close());
        disk.powerCut();
        rot(offset);
        assertThatThrownBy(this::open).isInstanceOf(LogRotException.class);
    }

    @Test
    void batchesBeyondATornOneStayDeadEvenIfItIsMadeWholeAgain() throws IOException {
        long kept = commit(bytes(10));
        long torn = log.append(bytes(10));
        worker.finish(log.written());
        log.append(bytes(10));
        worker.finish(log.written());
        rot(torn);
        disk.kill();
        open();

        // A second flip restores the byte, as a torn retry of the same record could.
        rot(torn);
        disk.kill();
        open();
        assertThat(replayed.keySet()).containsExactly(kept);
    }

    @Test
    void aStoredCopyOfAnotherLogDoesNotPassForBatches() throws IOException {
        for (int i = 0; i < 20; i++) {
            commit(bytes(10));
        }
        byte[] image = new byte[20 * Framing.SECTOR_BYTES];
        disk.open("log").read(Checkpoint.AREA_BYTES, image, 0, image.length);
        formatAndOpen();
        int skipped = Framing.BATCH_HEADER_BYTES + Framing.RECORD_HEADER_BYTES;
        commit(Arrays.copyOfRange(image, skipped, image.length));
        rot(0);
        disk.kill();
        open();
        assertThat(replayed).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(ints = {0, Checkpoint.COPY_BYTES})
    void eitherCheckpointAloneIsEnough(int position) throws IOException {
        commit(bytes(10));
        long kept = commit(bytes(10));
        worker.finish(log.release(kept));
        disk.rot("log", position + 44);
        disk.powerCut();
        open();
        assertThat(replayed.keySet()).containsExactly(kept);
    }

    @Test
    void twoRottenCheckpointsAreRot() {
        disk.rot("log", 9);
        disk.rot("log", Checkpoint.COPY_BYTES + 9);
        assertThatThrownBy(this::open).isInstanceOf(LogRotException.class);
    }

    @Test
    void aShortenedFileIsRot() throws IOException {
        disk.open("log").truncate(CAPACITY / 2);
        assertThatThrownBy(this::open).isInstanceOf(LogRotException.class);
    }

    @Test
    void aFailedSyncFailsEverythingPendingAndLater() {
        disk.failNextSync();
        log.append(bytes(10));
        CompletableFuture<Boolean> first = log.durable();
        CompletableFuture<Boolean> release = log.release(log.append(bytes(10)));
        CompletableFuture<Boolean> second = log.written();
        worker.step();

        assertThat(List.of(first, release, second, log.durable(), log.written()))
                .allMatch(CompletableFuture::isCompletedExceptionally);
        assertThatThrownBy(() -> worker.finish(log.close())).hasCauseInstanceOf(IOException.class);
    }

    @Test
    void recordsOfTwoMebibytesWrap() throws IOException {
        RingLog.format(disk, "log", 9 << 20, random);
        open();
        byte[] record = bytes(2 << 20);
        long offset = 0;
        for (int i = 0; i < 5; i++) {
            offset = commit(record);
            worker.finish(log.release(offset));
        }
        assertThat(Arrays.equals(log.read(offset, record.length), record)).isTrue();
        disk.powerCut();
        open();
        assertThat(replayed.keySet()).containsExactly(offset);
    }

    private void open() throws IOException {
        replayed.clear();
        log = RingLog.open(disk, "log", new DiskQueue(disk, "log", Runnable::run), replayed::put);
    }

    private long commit(byte[] record) {
        long offset = log.append(record);
        worker.finish(log.durable());
        return offset;
    }

    private void rot(long offset) {
        disk.rot("log", Checkpoint.AREA_BYTES + offset % CAPACITY);
    }

    private byte[] bytes(int length) {
        byte[] bytes = new byte[length];
        random.nextBytes(bytes);
        return bytes;
    }
}
