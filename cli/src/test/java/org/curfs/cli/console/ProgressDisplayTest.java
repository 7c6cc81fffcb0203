package org.curfs.cli.console;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class ProgressDisplayTest {
    private final StringBuilder out = new StringBuilder();
    private long millis;

    @Test
    void aPipeGetsAPlainLineEveryTenSeconds() {
        ProgressDisplay display = display(false);
        for (; millis <= 12_000; millis += 500) {
            display.show(new Progress("Scrubbing", "some left", millis, 100_000));
        }
        display.erase();

        assertThat(out.toString())
                .isEqualTo("curfs: Scrubbing: 0%, some left.\ncurfs: Scrubbing: 10%, some left, about 90 s to go.\n");
    }

    @Test
    void aTerminalGetsABarThatIsErasedAtTheEnd() {
        ProgressDisplay display = display(true);
        millis = 1000;
        display.show(new Progress("Repairing", "a\033b", 1, 4, 7200L));
        display.erase();

        assertThat(out.toString())
                .contains("Repairing [#####---------------] 25%, a\\u001bb, about 2 h 0 min to go")
                .doesNotContain("\n")
                .endsWith("\r\033[K");
    }

    @Test
    void shortWorkShowsNothing() {
        ProgressDisplay display = display(true);
        millis = 100;
        display.show(Progress.of("Merging"));
        display.erase();

        assertThat(out).isEmpty();
    }

    private ProgressDisplay display(boolean terminal) {
        return new ProgressDisplay(out::append, terminal, () -> millis * 1_000_000);
    }
}
