package org.curfs.fuse.wire;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ReaderTurnsTest {
    private static final int PROGRAM = 7;
    private static final Duration FOREVER = Duration.ofDays(1);

    @ParameterizedTest
    @CsvSource({"8, true", "7, false"})
    void anotherProgramOrALongRequestWakesARestingReader(int pid, boolean brief) throws InterruptedException {
        ReaderTurns turns = afterALongRun(FOREVER);
        Thread reader = startResting(turns);

        turns.noteRequest(PROGRAM, true);
        turns.noteRequest(0, true);
        assertThat(reader.getState()).isEqualTo(Thread.State.TIMED_WAITING);
        turns.noteRequest(pid, brief);

        assertThat(reader.join(Duration.ofSeconds(30))).isTrue();
    }

    @Test
    void theLastReaderNeverRests() throws InterruptedException {
        ReaderTurns turns = afterALongRun(FOREVER);
        startResting(turns);

        assertThat(start(turns).join(Duration.ofSeconds(30))).isTrue();
        turns.noteRequest(PROGRAM, false);
    }

    @Test
    void aReaderComesBackWhenNoRequestIsTakenAnyMore() throws InterruptedException {
        assertThat(start(afterALongRun(Duration.ofMillis(1))).join(Duration.ofSeconds(30)))
                .isTrue();
    }

    private static ReaderTurns afterALongRun(Duration patience) {
        ReaderTurns turns = new ReaderTurns(2, patience);
        for (int i = 0; i < 100; i++) {
            turns.noteRequest(PROGRAM, true);
        }
        return turns;
    }

    private static Thread startResting(ReaderTurns turns) throws InterruptedException {
        Thread reader = start(turns);
        while (reader.isAlive() && reader.getState() != Thread.State.TIMED_WAITING) {
            Thread.sleep(1);
        }
        return reader;
    }

    private static Thread start(ReaderTurns turns) {
        return Thread.ofPlatform().daemon().start(() -> {
            try {
                turns.restIfNotNeeded();
            } catch (InterruptedException e) {
                throw new AssertionError(e);
            }
        });
    }
}
