package org.curfs.common;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class FatalTest {
    private final List<String> endings = new ArrayList<>();

    @BeforeEach
    void noteEndings() {
        Fatal.endBy(endings::add);
    }

    @AfterEach
    void forgetEndings() {
        Fatal.endBy(null);
    }

    @Test
    void aBrokenInvariantEndsTheProcessEvenInsideAFutureThatNobodyWatches() {
        CompletableFuture.completedFuture(1).thenRun(() -> Invariant.check(false, "position {} follows {}", 7, 5));

        assertThat(endings)
                .containsExactly(
                        "CURFS stops, because a bug has broken the invariant that position 7 follows 5; please report it.");
    }

    @Test
    void onlyAnErrorEndsTheProcess() {
        Invariant.check(true, "nothing is wrong");
        Fatal.endIfError(new IOException("a drive's trouble"));
        Fatal.endIfError(new OutOfMemoryError("Java heap space"));

        assertThat(endings).containsExactly("CURFS stops, because it has run out of memory (Java heap space).");
    }
}
