package org.curfs.system.scenarios;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.curfs.system.scenarios.FakePool.GEOMETRY;
import static org.curfs.system.scenarios.FakePool.REGION;

import java.io.IOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.BiFunction;
import java.util.stream.IntStream;
import org.curfs.chunk.fixture.UnexpectedErrors;
import org.curfs.disk.Disk;
import org.curfs.erasure.ReedSolomon;
import org.curfs.erasure.SpoiltParity;
import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;
import org.curfs.meta.log.MirroredLog;
import org.curfs.meta.log.StateMachine;
import org.curfs.meta.log.StoredLog;
import org.curfs.meta.state.MetaState;
import org.curfs.meta.table.Table;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.Proof;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.meta.Healing;
import org.curfs.protocol.meta.HealingRequest;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.protocol.meta.PoolStatus;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A 4+2 stripe of the first release, whose kernel may have been wrong. */
@ExtendWith(UnexpectedErrors.class)
class UnprovenStripesTest {
    private static final int CHUNK = REGION / 4;
    private static final int BLOCK = 4096;
    private static final byte STRIPE_ROW = 14;
    private static final byte FIRST_RELEASE_ROW = 20;

    /** What a kernel makes of the data, for one parity chunk. */
    enum Kernel {
        ISAL_2_32((index, data) -> SpoiltParity.encode(index, data, 0, CHUNK)),
        /** Its mistake with one lane's change looks just like a mistake in that lane's data. */
        LOW_BITS_ONLY((index, data) -> right(
                index, Arrays.stream(data).map(UnprovenStripesTest::lowBits).toArray(byte[][]::new)));

        final BiFunction<Integer, byte[][], byte[]> encode;

        Kernel(BiFunction<Integer, byte[][], byte[]> encode) {
            this.encode = encode;
        }
    }

    private FakePool fake;
    private byte[] model;
    private InodeId file;
    private StripeLayout layout;

    @Test
    void onlyTheStripesFromBeforeTheUpgradeAreUnprovenAndOnlyUntilAScrub() throws IOException {
        start(6);
        assertThat(fake.settle().unproven()).isZero();
        upgrade();
        assertThat(fake.layout(fake.create("new", model), 0).proof()).isEqualTo(Proof.PROVEN);
        fake.overwrite(file, model, 5, 5000);
        remount();
        assertThat(fake.settle().unproven()).isEqualTo(1);
        assertThat(health()).isEqualTo(PoolStatus.Health.OK);
        assertScrubMends(0);
    }

    @ParameterizedTest
    @EnumSource
    void aScrubMendsParityThatIsWhollySpoiltAndBlamesNoDrive(Kernel kernel) throws IOException {
        start(6);
        spoil(kernel);
        upgrade();
        assertScrubMends(2);
    }

    @ParameterizedTest
    @EnumSource
    void aScrubBelievesTheDataWhenMergesHaveFoldedInSpoiltChanges(Kernel kernel) throws IOException {
        start(6);
        byte[] next = model.clone();
        System.arraycopy(fake.random(BLOCK), 0, next, 0, BLOCK);
        // The merges below fold the change in rightly, so this leaves what the wrong kernel would have.
        byte[][] change = chunksOf(xor(model, next));
        putParity((index, data) ->
                xor(right(index, data), xor(right(index, change), kernel.encode.apply(index, change))));
        for (int round = 0; round < 2; round++) {
            fake.writeDurably(file, 0, Arrays.copyOf(next, BLOCK));
            fake.merge();
        }
        model = next;
        upgrade();
        assertScrubMends(2);
    }

    @ParameterizedTest
    @EnumSource
    void withADataDiskAwayNothingIsDecodedOrRewrittenUntilItIsBack(Kernel kernel) throws IOException {
        start(7);
        spoil(kernel);
        upgrade();
        unplug(1);
        assertUnreadable();
        assertDisputed();
        scrub();
        assertDisputed();
        unplug(5);
        assertUnreadable();
        assertThat(fake.layout(file, 0)).isEqualTo(layout.withProof(Proof.DISPUTED));
        fake.holder(layout, 1).plugIn();
        fake.holder(layout, 5).plugIn();
        fake.settle();
        assertScrubMends(2);
    }

    @Test
    void withNoSpareTheParityOfIsalIsKnownByItsBytes() throws IOException {
        start(8);
        spoil(Kernel.ISAL_2_32);
        upgrade();
        unplug(0, 1);
        assertUnreadable();
        ask(new HealingRequest.Repair());
        assertDisputed();
        assertThat(fake.settle().totals().reconstructedChunks()).isZero();
    }

    @ParameterizedTest
    @EnumSource
    void aLostDataChunkIsNotRebuiltFromSpoiltParity(Kernel kernel) throws IOException {
        start(7);
        spoil(kernel);
        upgrade();
        unplug(2);
        ask(new HealingRequest.Repair());
        assertDisputed();
        assertThat(fake.layout(file, 0).disks()).isEqualTo(layout.disks());
        fake.delete("file");
        assertThat(fake.settle().disputed()).isZero();
    }

    @Test
    void aRottenBlockIsNotMendedFromSpoiltParity() throws IOException {
        start(6);
        spoil(Kernel.LOW_BITS_ONLY);
        fake.rotBlock(layout, 0, 1);
        upgrade();
        assertUnreadable();
        assertDisputed();
        assertThat(fake.settle().totals().mendedBlocks()).isZero();
        assertUnreadable();
    }

    @Test
    void aMergeTakesNoOriginalFromSpoiltParity() throws IOException {
        start(6);
        spoil(Kernel.LOW_BITS_ONLY);
        fake.rotBlock(layout, 0, 0);
        upgrade();
        fake.overwrite(file, model, 10, 10);
        fake.world.runFor(Duration.ofMinutes(2));
        assertThat(fake.total(counters -> counters.originalReadBytes())).isZero();
        assertUnreadable();
        assertThat(ask(new HealingRequest.FindAffectedFiles()).paths()).containsExactly("/file");
    }

    @Test
    void rightParityServesReadsMergesMendsAndRebuildsBeforeAnyScrub() throws IOException {
        start(7);
        fake.rotBlock(layout, 3, 1);
        upgrade();
        unplug(0);
        fake.overwrite(file, model, 10, 3 * BLOCK);
        fake.merge();
        assertThat(fake.read(file)).isEqualTo(model);
        ask(new HealingRequest.Repair());
        assertThat(fake.settle().disputed()).isZero();
        assertThat(health()).isEqualTo(PoolStatus.Health.OK);
        unplug(1, 2);
        assertThat(fake.read(file)).isEqualTo(model);
    }

    @ParameterizedTest
    @EnumSource
    void dataThatTheFirstReleaseRebuiltIsNamedAndNothingIsRewritten(Kernel kernel) throws IOException {
        start(7);
        spoil(kernel);
        unplug(1);
        ask(new HealingRequest.Repair());
        fake.settle();
        assertNamedByAScrub();
    }

    @Test
    void dataThatTheFirstReleaseMendedIsNamedAndNothingIsRewritten() throws IOException {
        start(6);
        byte[][] data = chunksOf(model);
        putParity((index, _) -> {
            byte[] parity = right(index, data);
            System.arraycopy(Kernel.ISAL_2_32.encode.apply(index, data), 0, parity, 0, BLOCK);
            return parity;
        });
        fake.rotBlock(layout, 0, 0);
        fake.read(file);
        fake.settle();
        assertNamedByAScrub();
    }

    @Test
    void dataThatIsalDecodedIsNotServed() throws IOException {
        start(6);
        spoil(Kernel.ISAL_2_32);
        byte[] decoded = SpoiltParity.encode(0, chunksOf(fake.random(REGION)), 0, CHUNK);
        fake.call(layout, 2, new ChunkRequest.PutChunk(layout.id(), layout.code(), 2, decoded));
        upgrade();
        assertUnreadable();
        scrub();
        assertDisputed();
    }

    @Test
    void aFileThatOnlyLooksAsIfIsalDecodedItIsServed() throws IOException {
        start(6);
        System.arraycopy(Kernel.ISAL_2_32.encode.apply(0, chunksOf(model)), 0, model, 0, CHUNK);
        fake.writeDurably(file, 0, model);
        layout = fake.layout(file, 0);
        upgrade();
        assertThat(fake.read(file)).isEqualTo(model);
        assertScrubMends(0);
    }

    @Test
    void dataThatWasOnlyMovedIsVouchedForByTheParityOfIsal() throws IOException {
        start(6);
        spoil(Kernel.ISAL_2_32);
        fake.await(
                fake.pool.addDisk(fake.opener.insert(256 << 20), layout.disks().getFirst()));
        fake.settle();
        // The drain may have reconstructed the chunk, so it is put there as a move would have.
        layout = fake.layout(file, 0);
        fake.call(layout, 0, new ChunkRequest.PutChunk(layout.id(), layout.code(), 0, chunksOf(model)[0]));
        upgrade();
        assertScrubMends(2);
    }

    @Test
    void aDrainAfterTheUpgradeMendsTheParityBeforeItMovesData() throws IOException {
        start(7);
        spoil(Kernel.LOW_BITS_ONLY);
        upgrade();
        ask(new HealingRequest.Drain(layout.disks().getFirst()));
        assertThat(fake.settle().unproven()).isZero();
        layout = fake.layout(file, 0);
        assertScrubMends(0);
    }

    @ParameterizedTest
    @EnumSource
    void aDataChunkThatSpoiltParityCannotReplaceStaysInSyncWhileItsDiskIsAway(Kernel kernel) throws IOException {
        start(6);
        spoil(kernel);
        upgrade();
        fake.overwrite(file, model, 5, 100);
        fake.cutPower();
        fake.holder(layout, 0).unplug();
        fake.mount();

        assertThatThrownBy(() -> fake.writeDurably(file, 5, Arrays.copyOfRange(model, 5, 105)))
                .matches(failure -> Fault.of(failure) == Fault.IO);

        fake.cutPower();
        fake.holder(layout, 0).plugIn();
        fake.mount();
        assertThat(fake.read(file)).isEqualTo(model);
        assertScrubMends(2);
    }

    @Test
    void writesBeforeTheScrubDoNotMakeAPoolThatOnceMissedADiskDisputed() throws IOException {
        start(6);
        spoil(Kernel.ISAL_2_32);
        unplug(1);
        fake.holder(layout, 1).plugIn();
        fake.settle();
        upgrade();
        for (int round = 0; round < 2; round++) {
            fake.overwrite(file, model, 5, 5000);
            fake.merge();
        }

        assertScrubMends(2);
    }

    private void assertNamedByAScrub() throws IOException {
        upgrade();
        layout = fake.layout(file, 0);
        assertThat(fake.read(file)).isNotEqualTo(model);
        for (int round = 0; round < 2; round++) {
            assertThat(scrub().totals()).isEqualTo(new Healing.Totals(0, 0, 0));
            assertThat(fake.layout(file, 0)).isEqualTo(layout.withProof(Proof.DISPUTED));
            remount();
            assertDisputed();
        }

        // Neither a write that is large enough for a rewrite nor a new code moves the wrong bytes to a proven stripe.
        fake.writeDurably(file, 0, fake.random(REGION / 2));
        assertThatThrownBy(() -> fake.await(fake.pool.volume().recode(file, new Code(2, 2), _ -> {})))
                .hasMessageContaining("disputed");
        assertThat(fake.layout(file, 0).id()).isEqualTo(layout.id());
        assertDisputed();
    }

    private void assertScrubMends(int chunks) {
        Healing healing = scrub();
        assertThat(healing.scrub().faultyChunks()).isEqualTo(chunks);
        assertThat(healing.unproven() + healing.disputed()).isZero();
        assertThat(healing.disks()).allMatch(disk -> disk.checksumErrors() + disk.ioErrors() == 0);
        assertThat(health()).isEqualTo(PoolStatus.Health.OK);
        remount();
        assertThat(fake.layout(file, 0).proof()).isEqualTo(Proof.PROVEN);
        unplug(0, 1);
        assertThat(fake.read(file)).isEqualTo(model);
    }

    private void assertDisputed() {
        assertThat(fake.settle().disputed()).isEqualTo(1);
        assertThat(ask(new HealingRequest.FindAffectedFiles()).paths()).containsExactly("/file");
        assertThat(health()).isEqualTo(PoolStatus.Health.FAILED);
    }

    private void assertUnreadable() {
        assertThatThrownBy(() -> fake.read(file)).matches(failure -> Fault.of(failure) == Fault.IO);
    }

    private void start(int disks) throws IOException {
        fake = new FakePool(new Code(4, 2), disks, 256 << 20);
        model = fake.random(REGION);
        file = fake.create("file", model);
        layout = fake.layout(file, 0);
    }

    private void spoil(Kernel kernel) {
        putParity(kernel.encode);
    }

    private void putParity(BiFunction<Integer, byte[][], byte[]> encode) {
        for (int chunk = 4; chunk < 6; chunk++) {
            byte[] parity = encode.apply(chunk - 4, chunksOf(model));
            fake.call(layout, chunk, new ChunkRequest.PutChunk(layout.id(), layout.code(), chunk, parity));
        }
    }

    /** Stores the metadata as the first release would have, and mounts. */
    private void upgrade() throws IOException {
        fake.unmount();
        Map<DiskId, Disk> disks = new TreeMap<>();
        fake.disks.forEach(disk ->
                fake.opener.peek(disk.path()).ifPresent(found -> disks.put(new DiskId(found.diskNumber()), disk)));
        MetaState state = new MetaState(Table.onHeap());
        fake.await(
                MirroredLog.open(fake.world.environment(), disks, false, state).thenCompose(MirroredLog::close));
        MetaState old = new MetaState(Table.onHeap());
        try (StateMachine.Snapshot snapshot = state.snapshot()) {
            for (byte[] part = snapshot.next(); part != null; part = snapshot.next()) {
                old.restore(inVersionOne(part));
            }
        }
        List<StoredLog.Finding> found =
                disks.values().stream().map(StoredLog::inspect).toList();
        StoredLog.replace(
                disks,
                found,
                found.getFirst().roster(),
                old,
                "new",
                fake.world.environment().random());
        fake.mount();
    }

    private static byte[] inVersionOne(byte[] part) {
        Decoder in = new Decoder(part);
        in.number();
        Encoder out = new Encoder().number(1);
        while (in.hasMore()) {
            byte[] key = in.bytes();
            byte[] value = in.bytes();
            if (key[0] != FIRST_RELEASE_ROW) {
                out.bytes(key).bytes(key[0] == STRIPE_ROW ? Arrays.copyOf(value, value.length - 1) : value);
            }
        }
        return out.toBytes();
    }

    private void remount() {
        fake.unmount();
        fake.mount();
    }

    private void unplug(int... chunks) {
        IntStream.of(chunks).forEach(chunk -> fake.holder(layout, chunk).unplug());
        fake.world.runFor(Duration.ofSeconds(3));
    }

    private Healing scrub() {
        ask(new HealingRequest.Scrub());
        return fake.settle();
    }

    private PoolStatus.Health health() {
        return fake.await(fake.pool.status()).health();
    }

    private <R> R ask(MetaRequest<R> request) {
        return fake.await(fake.pool.ask(request));
    }

    private static byte[][] chunksOf(byte[] region) {
        byte[][] chunks = new byte[4][CHUNK];
        int cellBytes = GEOMETRY.cellBytes();
        for (int cell = 0; cell < GEOMETRY.cellsPerRegion(); cell++) {
            System.arraycopy(region, cell * cellBytes, chunks[cell % 4], cell / 4 * cellBytes, cellBytes);
        }
        return chunks;
    }

    private static byte[] right(int index, byte[][] data) {
        byte[][] parity = new byte[2][CHUNK];
        ReedSolomon.of(4, 2).encode(data, parity, CHUNK);
        return parity[index];
    }

    private static byte[] lowBits(byte[] bytes) {
        byte[] low = bytes.clone();
        IntStream.range(0, low.length).forEach(i -> low[i] &= 7);
        return low;
    }

    private static byte[] xor(byte[] one, byte[] other) {
        byte[] sum = one.clone();
        IntStream.range(0, sum.length).forEach(i -> sum[i] ^= other[i]);
        return sum;
    }
}
