package org.curfs.fuse.wire;

import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.curfs.fuse.wire.FuseStructs.NotifyInvalInodeOut;
import org.curfs.fuse.wire.FuseStructs.OutHeader;
import org.curfs.protocol.Done;
import org.curfs.protocol.InodeId;
import org.junit.jupiter.api.Test;

class PageInvalidatorTest {
    private static final InodeId BUSY = new InodeId(7);
    private static final InodeId OTHER = new InodeId(8);
    private static final long LOCKED_END = 1 << 20;

    private record Drop(InodeId inode, long offset) {}

    private final List<Drop> finished = new CopyOnWriteArrayList<>();
    private final CompletableFuture<Done> unlocked = new CompletableFuture<>();

    /** As the kernel does, a drop waits at a page that is being read. */
    private final PageInvalidator pages = new PageInvalidator(new FuseReplySender(message -> {
        Drop drop = new Drop(
                new InodeId(message.get(JAVA_LONG_UNALIGNED, OutHeader.BYTES + NotifyInvalInodeOut.INO)),
                message.get(JAVA_LONG_UNALIGNED, OutHeader.BYTES + NotifyInvalInodeOut.OFF));
        if (drop.inode().equals(BUSY) && drop.offset() < LOCKED_END) {
            unlocked.join();
        }
        finished.add(drop);
        return (int) message.byteSize();
    }));

    @Test
    void aReadThatIsNotAnsweredKeepsNeitherLaterPagesNorOtherFilesCached() {
        pages.invalidate(BUSY);
        pages.invalidate(OTHER);
        assertThat(pages.whenCurrent(OTHER)).succeedsWithin(Duration.ofMinutes(1));

        Runnable answered = pages.noteBusy(BUSY, LOCKED_END - 1);
        await().until(() -> finished.size() == 2);
        assertThat(finished).containsExactly(new Drop(OTHER, 0), new Drop(BUSY, LOCKED_END));
        assertThat(pages.whenCurrent(BUSY)).isNotDone();

        answered.run();
        unlocked.complete(Done.DONE);
        assertThat(pages.whenCurrent(BUSY)).succeedsWithin(Duration.ofMinutes(1));
    }
}
