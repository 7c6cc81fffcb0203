package org.curfs.meta.state;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.BitSet;
import java.util.List;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.Proof;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.meta.HealingRequest.PastRepairs;
import org.curfs.protocol.meta.PoolRequest.OpenSession;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Which stripes are proven, across an upgrade and a restore. */
class FirstReleaseTest {
    private final TestState pool = new TestState();
    private InodeId file;
    private StripeId old;

    @BeforeEach
    void writeAStripeAsTheFirstRelease() {
        Rows rows = pool.state.parts().rows;
        rows.remove(RowKind.FIRST_RELEASE.key(0));
        rows.commit();
        file = pool.file(TestState.ROOT, "file");
        old = pool.write(file, 0, 0, 8);
    }

    @Test
    void aSessionThatStaysOpenAddsProvenStripesFromTheUpgradeOn() {
        keep(new Upkeep.Upgrade());
        assertThat(proofOf(old)).isEqualTo(Proof.UNPROVEN);
        assertThat(proofOf(pool.write(file, 1, 0, 8))).isEqualTo(Proof.PROVEN);
        assertThat(pool.state.apply(new Command.Keep(new Upkeep.Upgrade())).changed())
                .isFalse();
    }

    @Test
    void theUpgradeKeepsWhatTheDisksRecordsSayOfRepairs() {
        keep(new Upkeep.NoteDisk(new DiskId(2), DiskRecord.NONE.withErrors(0, 1)));
        keep(new Upkeep.Upgrade());
        keep(new Upkeep.NoteDisk(new DiskId(2), DiskRecord.NONE));
        assertThat(pool.state.repairsBeforeUpgrade()).isEqualTo(new PastRepairs(true, List.of(new DiskId(2))));
    }

    @Test
    void aLateDisputeDoesNotUndoAProof() {
        keep(new Upkeep.Upgrade());
        keep(new Upkeep.Prove(pool.state.findStripe(old)));
        keep(new Upkeep.Dispute(old));
        assertThat(proofOf(old)).isEqualTo(Proof.PROVEN);
    }

    @Test
    void aRestoreOfAnOldBackupProvesNoStripeThatItFinds() {
        Restoration restoration = new Restoration(pool.state);
        StripeLayout unknown = pool.layout();
        restoration.relocate(pool.state.findStripe(old).withProof(Proof.PROVEN), new BitSet());
        restoration.relocate(unknown, new BitSet());
        restoration.skipIds(pool.session, 100, 100);
        assertThat(List.of(proofOf(old), proofOf(unknown.id()))).containsOnly(Proof.UNPROVEN);
        assertThat(pool.state.repairsBeforeUpgrade()).isEqualTo(new PastRepairs(false, List.of()));
    }

    @Test
    void aRestoreOfANewBackupDoubtsOnlyOldCopiesThatItDoesNotKnowToBeInSync() {
        StripeId spoilt = pool.write(file, 1, 0, 8);
        keep(new Upkeep.Upgrade());
        StripeLayout withSpoiltParity = pool.state.findStripe(spoilt);
        keep(new Upkeep.Prove(withSpoiltParity.without(0b100)));
        keep(new Upkeep.Prove(pool.state.findStripe(old)));
        StripeLayout known = pool.state.findStripe(old);
        StripeId later = StripeId.of(pool.change(new OpenSession()).id(), 0);

        Restoration restoration = new Restoration(pool.state);
        restoration.relocate(known, new BitSet());
        restoration.relocate(withSpoiltParity, new BitSet());
        restoration.relocate(new StripeLayout(later, known.code(), known.disks(), 0b111, Epoch.FIRST), new BitSet());
        assertThat(List.of(proofOf(old), proofOf(spoilt), proofOf(later)))
                .containsExactly(Proof.PROVEN, Proof.UNPROVEN, Proof.PROVEN);
    }

    private void keep(Upkeep upkeep) {
        pool.apply(new Command.Keep(upkeep));
    }

    private Proof proofOf(StripeId stripe) {
        return pool.state.findStripe(stripe).proof();
    }
}
