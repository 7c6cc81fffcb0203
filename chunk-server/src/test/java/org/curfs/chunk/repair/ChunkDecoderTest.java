package org.curfs.chunk.repair;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.curfs.chunk.store.Blocks;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InProcessTransport;
import org.curfs.protocol.Proof;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.ChunkSnapshot;
import org.curfs.protocol.chunk.Progress;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.loop.SimulatedWorld;
import org.curfs.protocol.meta.HealingRequest;
import org.curfs.protocol.meta.MetaRequest;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Decodes blocks 1 to 3 of a 3+2 stripe, from holders for which the test answers. */
class ChunkDecoderTest {
    private static final Blocks.Run RUN = new Blocks.Run(1, 3);
    private static final Progress APPLIED = new Progress(0, 3, new Epoch(1));
    private static final Progress MERGED = new Progress(3, 3, new Epoch(1));

    private final SimulatedWorld world = new SimulatedWorld(1);
    private final InProcessTransport transport = new InProcessTransport(world);
    private final ChunkDecoder decoder = new ChunkDecoder(transport);
    private final SampleStripe stripe = new SampleStripe();
    private final List<Integer> asked = new ArrayList<>();
    private final List<MetaRequest<?>> reported = new ArrayList<>();
    private final StripeLayout layout = new StripeLayout(
            new StripeId(7),
            SampleStripe.CODE,
            IntStream.range(0, 5).mapToObj(DiskId::new).toList(),
            0b11111,
            new Epoch(1));

    /** What the holders do when they are told to execute these positions of the lanes first. */
    private Consumer<List<Long>> rollForward = _ -> {};

    @BeforeEach
    void serveTheChunks() {
        for (DiskId disk : layout.disks()) {
            transport.serveDisk(disk, request -> fetch(disk.value(), (ChunkRequest.Fetch) request));
        }
        transport.serveMeta(request -> {
            reported.add(request);
            return Futures.done();
        });
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 1, 2, 3, 4})
    void anyChunkIsDecodedFromJustThreeOthers(int chunk) {
        assertThat(decode(layout, chunk)).isEqualTo(blocksOf(chunk));
        assertThat(asked).hasSize(3).doesNotContain(chunk);
    }

    @Test
    void aChunkThatIsOutOfSyncIsNeverAsked() {
        stripe.overwrite(1, 2);

        assertThat(decode(layout.without(0b00011), 0)).isEqualTo(blocksOf(0));
        assertThat(asked).containsExactly(2, 3, 4);
    }

    @Test
    void anotherHolderStandsInForOneThatFails() {
        transport.serveDisk(new DiskId(1), _ -> Fault.UNAVAILABLE.failed("The disk is gone."));

        assertThat(decode(layout, 0)).isEqualTo(blocksOf(0));
    }

    @Test
    void aHolderThatAnswersWithAnotherChunkIsPassedOver() {
        transport.serveDisk(new DiskId(1), request -> fetch(2, (ChunkRequest.Fetch) request));

        assertThat(decode(layout, 0)).isEqualTo(blocksOf(0));
    }

    @Test
    void aBusyDiskIsSparedIfTheOthersSuffice() {
        assertThat(world.await(decoder.decodeSparing(new DiskId(1), layout, 0, RUN))
                        .bytes())
                .isEqualTo(blocksOf(0));
        assertThat(asked).containsExactly(2, 3, 4);
    }

    @Test
    void eachBlockIsDecodedFromTheHoldersThatHaveItGood() {
        stripe.rot(1, 1);
        stripe.rot(2, 2);
        stripe.rot(3, 3);

        assertThat(decode(layout.without(0b00001), 0)).isEqualTo(blocksOf(0));
    }

    @Test
    void aBlockWithTooFewGoodCopiesFailsOnlyThoseWhoWantIt() {
        stripe.rot(1, 3);
        stripe.rot(4, 3);
        StripeLayout degraded = layout.without(0b00001);
        assertFails(degraded, 0, Fault.CORRUPT);

        BitSet firstTwo = BitSet.valueOf(new long[] {0b0110});
        assertThat(world.await(decoder.decode(degraded, 0, RUN, firstTwo)).bytes())
                .startsWith(stripe.blocks(0, 1, 2));
    }

    @Test
    void dataThatWasOverwrittenInPlaceGetsItsOriginalBackBeforeItIsUsed() {
        stripe.originals.get(1).put(2, stripe.blocks(1, 2, 1));
        stripe.overwrite(1, 2);
        advance(APPLIED, 1, 3, 4);
        assertThat(decode(layout, 0)).isEqualTo(blocksOf(0));

        stripe.rot(2, 1);
        assertThat(decode(layout, 0)).as("block by block").isEqualTo(blocksOf(0));
    }

    @Test
    void parityThatLacksAnOriginalIsRolledForwardFirst() {
        byte[] original = stripe.blocks(1, 2, 1);
        stripe.overwrite(1, 2);
        advance(APPLIED, 1);
        rollForward = positions -> {
            assertThat(positions).containsExactly(0L, 3L, 0L);
            stripe.originals.get(1).put(2, original);
            advance(APPLIED, 3, 4);
        };

        assertThat(decode(layout, 0)).isEqualTo(blocksOf(0));
    }

    @Test
    void dataThatIsAMergeBehindParityIsRolledForwardFirst() {
        byte[] old = stripe.bytes[1].clone();
        stripe.overwrite(1, 2);
        stripe.encode();
        byte[] merged = stripe.bytes[1];
        stripe.bytes[1] = old;
        advance(MERGED, 3, 4);
        rollForward = _ -> {
            stripe.bytes[1] = merged;
            advance(MERGED, 1);
        };

        assertThat(decode(layout, 0)).isEqualTo(blocksOf(0));
    }

    @Test
    void holdersThatNeverAgreeGiveAnErrorAndNoBytes() {
        advance(MERGED, 3, 4);

        assertFails(layout, 0, Fault.STALE);
    }

    @Test
    void parityIsNotEncodedFromALaneThatIsNotMerged() {
        advance(APPLIED, 1, 3, 4);

        assertFails(layout, 3, Fault.STALE);
    }

    @Test
    void anUnprovenStripeIsCheckedByOneChunkMore() {
        assertThat(decode(layout.withProof(Proof.UNPROVEN), 0)).isEqualTo(blocksOf(0));
        assertThat(asked).containsExactly(1, 2, 3, 4);
    }

    @Test
    void unprovenParityThatContradictsItselfIsReportedAndNotUsed() {
        stripe.overwrite(3, 2);

        assertFails(layout.withProof(Proof.UNPROVEN), 0, Fault.CORRUPT);
        world.runFor(Duration.ofSeconds(1));
        assertThat(reported).containsExactly(new HealingRequest.ReportContradiction(layout.id()));
    }

    @Test
    void withNoChunkToSpareAnUnprovenStripeIsDecodedButADisputedOneIsNot() {
        StripeLayout degraded = layout.without(0b00011);

        assertThat(decode(degraded.withProof(Proof.UNPROVEN), 0)).isEqualTo(blocksOf(0));
        assertFails(degraded.withProof(Proof.DISPUTED), 0, Fault.CORRUPT);
    }

    private CompletableFuture<ChunkSnapshot> fetch(int chunk, ChunkRequest.Fetch fetch) {
        asked.add(chunk);
        if (!fetch.atLeast().isEmpty()) {
            rollForward.accept(fetch.atLeast());
        }
        return CompletableFuture.completedFuture(stripe.snapshot(chunk, fetch.firstBlock(), fetch.blocks()));
    }

    /** Sets how far these chunks have come in lane 1. */
    private void advance(Progress progress, int... chunks) {
        Arrays.stream(chunks).forEach(chunk -> stripe.progress[chunk][1] = progress);
    }

    private byte[] blocksOf(int chunk) {
        return stripe.blocks(chunk, RUN.first(), RUN.count());
    }

    private byte[] decode(StripeLayout from, int chunk) {
        BitSet wanted = new BitSet();
        wanted.set(RUN.first(), RUN.end());
        return world.await(decoder.decode(from, chunk, RUN, wanted)).bytes();
    }

    private void assertFails(StripeLayout from, int chunk, Fault fault) {
        assertThatThrownBy(() -> decode(from, chunk)).extracting(Fault::of).isEqualTo(fault);
    }
}
