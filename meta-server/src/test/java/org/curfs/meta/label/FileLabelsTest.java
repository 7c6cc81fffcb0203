package org.curfs.meta.label;

import static org.assertj.core.api.Assertions.assertThat;
import static org.curfs.protocol.meta.Label.READ_ONLY;
import static org.curfs.protocol.meta.Label.READ_WRITE;
import static org.curfs.protocol.meta.Label.WRITE_ONLY;

import java.util.ArrayList;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.Stream;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.meta.Accesses;
import org.curfs.protocol.meta.Label;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class FileLabelsTest {
    private static final InodeId FILE = new InodeId(7);
    private static final IntPredicate ALWAYS = _ -> true;
    private static final IntPredicate NEVER = _ -> false;

    private final List<Label> changes = new ArrayList<>();
    private final FileLabels labels = new FileLabels((_, _, label) -> changes.add(label));
    private Tree tree = Tree.starting();
    private FileType type = FileType.OTHER;
    private boolean readsMayBeCached;
    private int now;

    static Stream<Tree> goodAndBadTrees() {
        return Stream.concat(
                Stream.of(Tree.starting()), Stream.of(Label.values()).map(Tree.Leaf::new));
    }

    @ParameterizedTest
    @MethodSource("goodAndBadTrees")
    void steadyUseGetsItsLabelWithinAMinuteAndKeepsItWhateverTheTree(Tree anyTree) {
        tree = anyTree;
        // Every change from one label to another.
        for (Label use : List.of(READ_WRITE, WRITE_ONLY, READ_ONLY, READ_WRITE, READ_ONLY, WRITE_ONLY, READ_WRITE)) {
            use(55, _ -> use != WRITE_ONLY, _ -> use != READ_ONLY);
            assertThat(labels.label(FILE)).isEqualTo(use);
            changes.clear();
            use(200, _ -> use != WRITE_ONLY, _ -> use != READ_ONLY);
            assertThat(changes).isEmpty();
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {7, 20, 31, 44, 50, 70, 130, 280})
    void periodicBurstsOfReadsOrWritesDoNotMakeALabelFlap(int period) {
        for (int burst : new int[] {1, 5}) {
            for (IntPredicate reads : List.of(ALWAYS, NEVER)) {
                use(1000, NEVER, NEVER);
                use(Math.max(120, 3 * period), reads, second -> second % period < burst);
                changes.clear();
                use(10 * period, reads, second -> second % period < burst);
                assertThat(changes).isEmpty();
            }
        }
    }

    @Test
    void aStrayAccessChangesNoLabel() {
        use(100, second -> second == 60, ALWAYS);
        use(100, ALWAYS, second -> second == 170);
        assertThat(changes).containsExactly(WRITE_ONLY, READ_ONLY);
    }

    @Test
    void anIdleFileCoolsToReadOnlyAndLosesHeat() {
        use(10, ALWAYS, ALWAYS);
        double heat = labels.heat(FILE, now);
        use(300, NEVER, NEVER);
        assertThat(changes).containsExactly(READ_WRITE, READ_ONLY);
        assertThat(labels.heat(FILE, now)).isBetween(0.49 * heat, 0.51 * heat);
        assertThat(labels.reason(FILE, now)).contains("not been used for 300 s");
    }

    @Test
    void aForgottenFileLeavesNoHistory() {
        use(10, ALWAYS, ALWAYS);
        labels.forget(FILE);
        assertThat(labels.heat(FILE, now)).isZero();
        assertThat(labels.anyInUse()).isFalse();
    }

    @Test
    void readsThatThePageCacheMayHideKeepAFileReadWrite() {
        readsMayBeCached = true;
        use(200, second -> second < 2, ALWAYS);
        assertThat(changes).containsExactly(READ_WRITE);
    }

    @Test
    void aDatabaseThatIsOverwrittenIsReadWrite() {
        type = FileType.of("Places.SQLite");
        use(200, NEVER, ALWAYS);
        assertThat(changes).containsExactly(READ_WRITE);
        assertThat(labels.reason(FILE, now)).contains("decision tree", "time since a write is at most 30 s");
    }

    @Test
    void aRestoredLabelLastsUntilUseContradictsIt() {
        labels.restore(FILE, READ_WRITE, now);
        use(30, NEVER, ALWAYS);
        assertThat(labels.label(FILE)).isEqualTo(READ_WRITE);
        use(25, NEVER, ALWAYS);
        assertThat(changes).containsExactly(WRITE_ONLY);
    }

    @Test
    void aSampleHasFeaturesFromBeforeItsWindowAndALabelFromWithin() {
        use(1, ALWAYS, NEVER);
        use(4, NEVER, NEVER);
        use(1, NEVER, ALWAYS);
        use(20, NEVER, NEVER);
        assertThat(labels.sampler().samples()).singleElement().satisfies(sample -> {
            assertThat(sample.label()).isEqualTo(WRITE_ONLY);
            assertThat(sample.lastTime()).isEqualTo(READ_ONLY);
            assertThat(sample.features()[Feature.SINCE_READ.ordinal()]).isEqualTo(5);
            assertThat(sample.features()[Feature.SINCE_WRITE.ordinal()]).isEqualTo(Feature.NEVER);
            assertThat(sample.features()[Feature.WRITE_SHARE.ordinal()]).isZero();
        });
    }

    private void use(int seconds, IntPredicate reads, IntPredicate writes) {
        for (int i = 0; i < seconds; i++) {
            now++;
            boolean read = reads.test(now);
            boolean written = writes.test(now);
            if (read || written) {
                var accesses = new Accesses(FILE, read ? 9 : 0, written ? 9 : 0, written, readsMayBeCached);
                labels.observe(accesses, new FileLabels.Facts(type, 1000, 1 << 20, 0), tree, now);
            }
            labels.advance(now);
        }
    }
}
