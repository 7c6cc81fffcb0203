package org.curfs.volume;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.stream.Stream;
import org.curfs.protocol.Done;
import org.curfs.protocol.loop.Futures;
import org.junit.jupiter.api.Test;

class AsyncReadWriteLockTest {
    private final AsyncReadWriteLock lock = new AsyncReadWriteLock();
    private final HeldActions actions = new HeldActions();

    @Test
    void aWriterWaitsForEveryReader() {
        lock.shared(actions.named("read 1"));
        lock.shared(actions.named("read 2"));
        CompletableFuture<String> written = lock.alone(actions.named("write"));
        assertThat(actions.running()).containsExactly("read 1", "read 2");

        actions.finish("read 1");
        assertThat(actions.running()).containsExactly("read 2");
        actions.finish("read 2");
        assertThat(lock.isIdle()).isFalse();
        actions.finish("write");

        assertThat(written).isCompletedWithValue("write");
        assertThat(lock.isIdle()).isTrue();
    }

    @Test
    void aReaderDoesNotOvertakeAWriterThatWaits() {
        lock.shared(actions.named("early"));
        lock.alone(actions.named("write"));
        lock.shared(actions.named("late"));
        assertThat(actions.running()).containsExactly("early");

        actions.finish("early");
        assertThat(actions.running()).containsExactly("write");
    }

    @Test
    void theReadersBetweenTwoWritersRunTogether() {
        lock.alone(actions.named("write 1"));
        lock.shared(actions.named("read 1"));
        lock.shared(actions.named("read 2"));
        lock.alone(actions.named("write 2"));

        actions.finish("write 1");

        assertThat(actions.running()).containsExactly("read 1", "read 2");
    }

    @Test
    void anActionThatFailsOrThrowsGivesTheLockBack() {
        CompletableFuture<String> failed = lock.alone(actions.named("fails"));
        CompletableFuture<String> thrown = lock.alone(HeldActions::throwing);
        lock.alone(actions.named("next"));

        actions.fail("fails");

        assertThat(failed).isCompletedExceptionally();
        assertThat(thrown).isCompletedExceptionally();
        assertThat(actions.running()).containsExactly("next");
    }

    @Test
    void aLongQueueOfActionsThatEndAtOnceDoesNotOverflowTheStack() {
        lock.alone(actions.named("first"));
        List<CompletableFuture<Done>> queued =
                Stream.generate(() -> lock.alone(Futures::done)).limit(20_000).toList();

        actions.finish("first");

        assertThat(queued.stream()
                        .filter(each -> each.state() == Future.State.SUCCESS)
                        .count())
                .isEqualTo(20_000);
    }
}
