package org.curfs.volume;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import org.curfs.protocol.loop.Clock;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class WriteBacklogTest {
    private static final int REGION = 6 << 20;

    private long nowNanos;

    private final Clock clock = new Clock() {
        @Override
        public long wallNanos() {
            return nowNanos;
        }

        @Override
        public long monotonicNanos() {
            return nowNanos;
        }

        @Override
        public void schedule(Duration delay, Runnable task) {
            throw new UnsupportedOperationException();
        }
    };

    @ParameterizedTest(name = "{0} ms a stripe and {1} ms a MiB, measured on {2} MiB, asked of {3} MiB")
    @CsvSource({
        "0, 10, 1, 6, 60",
        "60, 0, 6, 1, 60",
        "30, 10, 1, 1, 40",
        "30, 10, 6, 6, 90",
        "30, 10, 1, 6, 240",
        "30, 10, 6, 1, 90"
    })
    void cheapStripesDoNotSetThePriceOfDearOnes(
            long syncMillis, long millisPerMebibyte, int measured, int waiting, double expectedMillis) {
        WriteBacklog backlog = new WriteBacklog(clock, new JournalRoom(null, clock));
        for (int i = 0; i < 500; i++) {
            backlog.begin(rewrite(measured));
            nowNanos +=
                    Duration.ofMillis(syncMillis + measured * millisPerMebibyte).toNanos();
            backlog.end(rewrite(measured), true);
        }

        backlog.replace(WriteCost.NONE, rewrite(waiting));

        assertThat(backlog.nanos(true) / 1e6).isBetween(0.9 * expectedMillis, 1.02 * expectedMillis);
    }

    private static WriteCost rewrite(int mebibytes) {
        return WriteCost.ofStripe(WriteCost.Kind.REWRITE, mebibytes << 20, REGION);
    }
}
