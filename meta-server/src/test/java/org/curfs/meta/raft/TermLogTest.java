package org.curfs.meta.raft;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.Done;
import org.curfs.protocol.loop.SimulatedWorld;
import org.curfs.protocol.net.NotLeaderException;
import org.junit.jupiter.api.Test;

class TermLogTest {
    private final SimulatedWorld world = new SimulatedWorld(1);
    private final List<CommandBatch> sent = new ArrayList<>();
    private final TermLog log = new TermLog(world, world, 1, 1, sent::add);

    private void settle() {
        world.runFor(Duration.ofMillis(1));
    }

    @Test
    void aReplyWaitsForEveryCommandThatItMayHaveSeen() {
        log.append(new byte[1]);
        settle();
        log.append(new byte[1]);
        log.append(new byte[1]);
        CompletableFuture<Done> reply = log.confirmed();
        settle();
        assertThat(sent).hasSize(1);

        log.committed();
        settle();
        assertThat(reply).isNotDone();
        assertThat(sent.getLast().commands()).hasSize(2);
        log.committed();
        assertThat(reply).isCompleted();
    }

    @Test
    void theLeaseCountsFromWhenABatchWasSentAndNotFromItsCommit() {
        log.append(new byte[1]);
        settle();
        world.runFor(TermLog.LEASE.dividedBy(2));
        log.committed();
        assertThat(log.confirmed()).isCompleted();

        world.runFor(TermLog.LEASE.dividedBy(2));
        CompletableFuture<Done> read = log.confirmed();
        settle();
        assertThat(read).isNotDone();
        assertThat(sent.getLast().commands()).isEmpty();
        log.committed();
        assertThat(read).isCompleted();
    }

    @Test
    void aDeposedLeaderAnswersNothingAndTakesNoCommand() {
        log.append(new byte[1]);
        CompletableFuture<Done> reply = log.confirmed();
        log.end();

        assertThat(reply.exceptionNow()).isInstanceOf(NotLeaderException.class);
        assertThat(log.confirmed().exceptionNow()).isInstanceOf(NotLeaderException.class);
        assertThat(log.hasRoom(1, true)).isFalse();
        assertThat(log.isLevel()).isFalse();
    }
}
