package org.curfs.volume;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class AsyncSemaphoreTest {
    private final AsyncSemaphore semaphore = new AsyncSemaphore(2);
    private final HeldActions actions = new HeldActions();

    @Test
    void eachActionThatEndsLetsInTheOneThatHasWaitedLongest() {
        run("a", "b", "c", "d");
        assertThat(actions.running()).containsExactly("a", "b");

        actions.finish("b");
        run("e");
        assertThat(actions.running()).containsExactly("a", "c");
        actions.finish("a");
        assertThat(actions.running()).containsExactly("c", "d");
    }

    @Test
    void aPlaceThatNobodyWaitsForIsKeptForTheNext() {
        CompletableFuture<String> result = semaphore.run(actions.named("a"));
        actions.finish("a");
        run("b", "c", "d");

        assertThat(result).isCompletedWithValue("a");
        assertThat(actions.running()).containsExactly("b", "c");
    }

    @Test
    void anActionThatFailsOrThrowsGivesItsPlaceBack() {
        CompletableFuture<String> failed = semaphore.run(actions.named("fails"));
        CompletableFuture<String> thrown = semaphore.run(HeldActions::throwing);
        actions.fail("fails");
        run("a", "b", "c");

        assertThat(failed).isCompletedExceptionally();
        assertThat(thrown).isCompletedExceptionally();
        assertThat(actions.running()).containsExactly("a", "b");
    }

    private void run(String... names) {
        Arrays.stream(names).forEach(name -> semaphore.run(actions.named(name)));
    }
}
