package org.curfs.chunk.journal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.curfs.chunk.fixture.BarePool;
import org.curfs.chunk.fixture.UnexpectedErrors;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Fault;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.Headroom;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** How a disk's server hands out the room in its journal. Writers may have three quarters of it. */
@ExtendWith(UnexpectedErrors.class)
class AdmissionTest {
    private static final DiskId DISK = new DiskId(1);
    private static final Duration MOMENT = Duration.ofMillis(100);

    private BarePool fake;
    private long eighth;

    @BeforeEach
    void startWithAnEmptyJournal() throws IOException {
        fake = new BarePool();
        eighth = fake.await(send(new ChunkRequest.GetCounters())).journalBytes() / 8;
    }

    @Test
    void whatIsPromisedNoLongerCountsAsRoom() {
        assertThat(room()).isEqualTo(6 * eighth);
        fake.await(admit(2 * eighth));
        assertThat(room()).isEqualTo(4 * eighth);
    }

    @Test
    void theFirstByteBeyondThreeQuartersWaits() {
        CompletableFuture<Headroom> fits = admit(6 * eighth);
        CompletableFuture<Headroom> beyond = admit(1);
        fake.world.runFor(MOMENT);

        assertThat(fits).isCompletedWithValue(Headroom.AMPLE);
        assertThat(beyond).isNotDone();
    }

    @Test
    void aSmallRequestDoesNotOvertakeALargeOneThatWaits() {
        fake.await(admit(4 * eighth));
        CompletableFuture<Headroom> large = admit(4 * eighth);
        CompletableFuture<Headroom> small = admit(1);
        fake.world.runFor(MOMENT);

        assertThat(large).isNotDone();
        assertThat(small).isNotDone();
    }

    @Test
    void roomThatALeaderNeverUsesGoesToTheNextInTheQueue() {
        fake.await(admit(4 * eighth));
        CompletableFuture<Headroom> next = admit(4 * eighth);

        fake.world.runFor(Admission.GRANT_LIFE.minus(MOMENT));
        assertThat(next).isNotDone();
        fake.world.runFor(Duration.ofSeconds(1));
        assertThat(next).isCompleted();
    }

    @Test
    void thoseWhoWaitAreToldWhenTheDiskFails() {
        fake.await(admit(6 * eighth));
        CompletableFuture<Headroom> waiting = admit(1);
        fake.world.runFor(MOMENT);

        fake.disks.getFirst().fail(new IOException("The drive broke."));

        assertThatThrownBy(() -> fake.await(waiting)).extracting(Fault::of).isEqualTo(Fault.UNAVAILABLE);
    }

    @Test
    void aRequestThatNeverFitsFailsInTheEnd() {
        assertThatThrownBy(() -> fake.await(admit(7 * eighth))).hasMessageContaining("cannot merge");
    }

    private long room() {
        return fake.await(send(new ChunkRequest.GetJournalRoom()));
    }

    private CompletableFuture<Headroom> admit(long bytes) {
        return send(new ChunkRequest.Admit(new DiskId(2), bytes));
    }

    private <R> CompletableFuture<R> send(ChunkRequest<R> request) {
        return fake.transport().call(DISK, request);
    }
}
