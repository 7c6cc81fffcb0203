package org.curfs.protocol.loop;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.curfs.common.Fatal;
import org.curfs.common.LoopThread;
import org.curfs.protocol.Fault;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class FailingLoudlyTest {
    private final List<String> endings = new CopyOnWriteArrayList<>();
    private final EventLoop loop = new EventLoop();

    @BeforeEach
    void noteEndings() {
        Fatal.endBy(endings::add);
    }

    @AfterEach
    void forgetEndings() {
        Fatal.endBy(null);
        loop.close();
    }

    @Test
    void aTaskThatThrowsEndsTheProcess() {
        loop.execute(() -> {
            throw new OutOfMemoryError("Java heap space");
        });
        loop.execute(() -> List.of().getFirst());

        assertThat(endings)
                .containsExactly(
                        "CURFS stops, because it has run out of memory (Java heap space).",
                        "CURFS stops, because a task on the event loop has failed (java.util.NoSuchElementException); please report it.");
    }

    @Test
    void anErrorThatAFutureHasCaughtEndsTheProcessButARefusalDoesNot() {
        Futures.settled(Fault.IO.failed("A refusal."));
        Futures.settled(Futures.done().thenRun(() -> {
            throw new StackOverflowError();
        }));

        assertThat(endings).containsExactly("CURFS stops, because it has met an error (java.lang.StackOverflowError).");
    }

    @Test
    void stateOfTheLoopIsNotUsedBesideIt() {
        loop.execute(() -> LoopThread.check(loop));
        assertThat(endings).isEmpty();

        assertThatThrownBy(() -> LoopThread.check(loop)).isInstanceOf(AssertionError.class);

        assertThat(endings).singleElement().asString().contains("this code runs on the event loop");
    }
}
