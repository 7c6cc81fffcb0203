package org.curfs.fuse.wire;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ReaderTurnsTest {
    private static final int PROGRAM = 7;
    private static final Duration LONG = Duration.ofSeconds(30);
    private static final Duration FOREVER = Duration.ofDays(1);

    @ParameterizedTest
    @CsvSource({"8, true", "7, false"})
    void anotherProgramOrALongRequestWakesARestingReader(int pid, boolean brief) throws InterruptedException {
        ReaderTurns turns = new ReaderTurns(2, FOREVER);
        Thread reader = serveInOrder(turns);
        while (reader.isAlive() && reader.getState() != Thread.State.TIMED_WAITING) {
            Thread.sleep(1);
        }

        assertThat(serveInOrder(turns).join(LONG)).as("the last reader goes on").isTrue();
        assertThat(reader.isAlive()).isTrue();
        turns.noteRequest(pid, brief);

        assertThat(reader.join(LONG)).isTrue();
    }

    @Test
    void aReaderDoesNotRestWhileTheOtherWaitsForADrive() throws InterruptedException {
        ReaderTurns turns = new ReaderTurns(2, FOREVER);
        turns.noteRequest(PROGRAM, false);

        assertThat(serveInOrder(turns).join(LONG)).isTrue();
    }

    @Test
    void aReaderComesBackWhenNoRequestIsTakenAnyMore() throws InterruptedException {
        assertThat(serveInOrder(new ReaderTurns(2, Duration.ofMillis(1))).join(LONG))
                .isTrue();
    }

    /** Serves a program's short calls and the kernel's own, just enough of them to make a run. */
    private static Thread serveInOrder(ReaderTurns turns) {
        return Thread.ofPlatform().daemon().start(() -> {
            try {
                for (int i = 0; i < 65; i++) {
                    turns.noteRequest(i % 2 == 0 ? PROGRAM : 0, true);
                    turns.restIfNotNeeded();
                }
            } catch (InterruptedException e) {
                throw new AssertionError(e);
            }
        });
    }
}
