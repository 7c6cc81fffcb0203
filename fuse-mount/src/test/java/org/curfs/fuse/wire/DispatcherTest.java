package org.curfs.fuse.wire;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import java.lang.reflect.Proxy;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.curfs.fuse.linux.Errno;
import org.curfs.fuse.posix.AccessTimes;
import org.curfs.fuse.wire.FuseStructs.InHeader;
import org.curfs.fuse.wire.FuseStructs.InitIn;
import org.curfs.fuse.wire.FuseStructs.InitOut;
import org.curfs.fuse.wire.FuseStructs.NotifyInvalInodeOut;
import org.curfs.fuse.wire.FuseStructs.OpenIn;
import org.curfs.fuse.wire.FuseStructs.OpenOut;
import org.curfs.fuse.wire.FuseStructs.OutHeader;
import org.curfs.fuse.wire.FuseStructs.ReadIn;
import org.curfs.fuse.wire.FuseStructs.ReleaseIn;
import org.curfs.fuse.wire.FuseStructs.WriteIn;
import org.curfs.protocol.Done;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.meta.Attributes;
import org.curfs.volume.Volume;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** What a real kernel cannot be made to do on demand, and what a real mount cannot show. */
class DispatcherTest {
    private static final int O_RDWR = 2;
    private static final int O_DSYNC = 010000;
    private static final Attributes FILE = new Attributes(
            new InodeId(7), Attributes.REGULAR | 0644, 1, 0, 0, 0, 0, 0, Instant.EPOCH, Instant.EPOCH, Instant.EPOCH);

    private final List<String> calls = new ArrayList<>();
    private final List<ByteBuffer> replies = new CopyOnWriteArrayList<>();
    private CompletableFuture<Done> synced = CompletableFuture.completedFuture(Done.DONE);
    private boolean withdrawn;

    private final Volume volume = (Volume) Proxy.newProxyInstance(
            getClass().getClassLoader(), new Class<?>[] {Volume.class}, (_, method, _) -> {
                calls.add(method.getName());
                return switch (method.getName()) {
                    case "sync" -> synced;
                    case "listXattrs" -> CompletableFuture.completedFuture(List.of());
                    case "read" -> CompletableFuture.completedFuture(new byte[0]);
                    case "write" -> CompletableFuture.completedFuture(Done.DONE);
                    default -> CompletableFuture.completedFuture(FILE);
                };
            });
    private final FuseReplySender sender = new FuseReplySender(message -> {
        replies.add(ByteBuffer.wrap(message.toArray(JAVA_BYTE)).order(ByteOrder.nativeOrder()));
        return withdrawn ? -Errno.ENOENT : (int) message.byteSize();
    });
    private final Dispatcher dispatcher =
            new Dispatcher(volume, sender, new AccessTimes(volume, false), new Handshake(-1));

    @Test
    void anOlderKernelGetsItsOwnVersionAndOnlyFeaturesThatItOffered() throws Exception {
        int offered = (int) FuseConstants.FUSE_POSIX_ACL | 1 << 16;
        Handshake agreed = Handshake.answer(init(26, offered), sender, false);

        assertThat(agreed.features()).isEqualTo(FuseConstants.FUSE_POSIX_ACL);
        assertThat(replies.getFirst().getInt(OutHeader.BYTES + InitOut.MINOR)).isEqualTo(26);
        assertThat(replies.getFirst().getInt(OutHeader.BYTES + InitOut.FLAGS)).isEqualTo(FuseConstants.FUSE_POSIX_ACL);
    }

    @Test
    void aKernelThatCannotEnforceAclsIsSentToTheFallback() {
        assertThatThrownBy(() -> Handshake.answer(init(25, 0), sender, false))
                .isInstanceOf(OldKernelException.class)
                .hasMessageContaining("--frontend jnr");
        assertThat(errors()).containsExactly(Errno.EPROTO);
    }

    @ParameterizedTest
    @EnumSource(names = {"LOOKUP", "SETATTR", "SYMLINK", "RENAME2", "READ", "WRITE", "SETXATTR", "CREATE", "FALLOCATE"})
    void aRequestCutShortIsRefusedBeforeTheVolumeHearsOfIt(Opcode opcode) {
        dispatcher.dispatch(request(opcode, body(3).put(new byte[] {1, 1, 1})));

        assertThat(errors()).containsExactly(Errno.EIO);
        assertThat(calls).isEmpty();
    }

    @Test
    void aWriteThatClaimsMoreBytesThanItCarriesIsRefused() {
        dispatcher.dispatch(request(Opcode.WRITE, body(WriteIn.BYTES + 4).putInt(WriteIn.SIZE, 5)));

        assertThat(errors()).containsExactly(Errno.EIO);
        assertThat(calls).isEmpty();
    }

    @ParameterizedTest
    @CsvSource({"1, true, 1", "1, false, 0", "0, true, 0"})
    void aWriteSyncsOnlyWhereTheKernelWillNot(long handle, boolean dsync, long syncs) {
        dispatcher.dispatch(write(handle, dsync ? O_DSYNC : 0));

        assertThat(calls.stream().filter("sync"::equals).count()).isEqualTo(syncs);
        assertThat(errors()).containsExactly(0);
    }

    @Test
    void anInterruptedSyncedWriteIsAnsweredOnceAndOnlyWhenDurable() {
        synced = new CompletableFuture<>();
        dispatcher.dispatch(write(1, O_DSYNC));
        assertThat(replies).isEmpty();

        dispatcher.dispatch(request(Opcode.INTERRUPT, body(8)));
        assertThat(errors()).containsExactly(Errno.ENOSYS);

        synced.complete(Done.DONE);
        assertThat(errors()).containsExactly(Errno.ENOSYS, 0);
    }

    @Test
    void aLookupWhoseReplyTheKernelNeverTookIsNotCounted() {
        dispatcher.dispatch(request(Opcode.LOOKUP, body(2).put((byte) 'a')));
        withdrawn = true;
        dispatcher.dispatch(request(Opcode.LOOKUP, body(2).put((byte) 'a')));
        assertThat(calls).doesNotContain("forget");

        dispatcher.dispatch(request(Opcode.FORGET, body(8).putLong(1)));
        assertThat(calls).containsOnlyOnce("forget");
        assertThat(replies).hasSize(2);
    }

    @Test
    void afterADirectWriteEveryOpenDropsCachedPagesUntilTheInodeIsForgotten() {
        dispatcher.dispatch(request(Opcode.LOOKUP, body(2).put((byte) 'a')));
        dispatcher.dispatch(write(0, 0));
        assertThat(anOpenKeepsPages()).isTrue();

        dispatcher.dispatch(write(1, 0));
        assertThat(anOpenKeepsPages()).isFalse();
        assertThat(anOpenKeepsPages()).isFalse();

        dispatcher.dispatch(request(Opcode.FORGET, body(8).putLong(1)));
        assertThat(anOpenKeepsPages()).isTrue();
    }

    @Test
    void anFsyncIsAnsweredOnlyWhenDurable() {
        synced = new CompletableFuture<>();
        dispatcher.dispatch(request(Opcode.FSYNC, body(16)));
        assertThat(replies).isEmpty();
        synced.complete(Done.DONE);
        assertThat(errors()).containsExactly(0);
    }

    @Test
    void aThreadThatSyncsEachWriteHasItsNextDirectWriteWaitForTheCommit() {
        writeAndSync(1, 0, 4);
        synced = new CompletableFuture<>();
        replies.clear();

        dispatcher.dispatch(write(1, 0));
        assertThat(replies).isEmpty();
        synced.complete(Done.DONE);
        assertThat(errors()).containsExactly(0);

        calls.clear();
        dispatcher.dispatch(write(1, 0));
        assertThat(calls).as("the habit is broken").containsExactly("write");
    }

    @Test
    void aFileThatWasUsedForSyncedWritesIsStillOpenedThroughTheCache() {
        long first = open();
        writeAndSync(first, 1 << 30, 100);
        release(first);

        open();
        assertThat(replies.getLast().getInt(OutHeader.BYTES + OpenOut.OPEN_FLAGS))
                .isEqualTo(FuseConstants.FOPEN_KEEP_CACHE);
    }

    @Test
    void aDirectWriteDropsItsPagesAfterwardsOnlyIfTheKernelHasBeenReadingIntoPages() {
        long handle = open();
        dispatcher.dispatch(write(1, 0));
        assertThat(errors()).containsExactly(0, 0);

        dispatcher.dispatch(request(Opcode.READ, body(ReadIn.BYTES)));
        replies.clear();
        dispatcher.dispatch(write(1, 0));
        await().until(() -> replies.size() == 2);
        assertThat(errors()).containsExactly(-FuseConstants.FUSE_NOTIFY_INVAL_INODE, 0);
        assertThat(replies.getFirst().getLong(OutHeader.BYTES + NotifyInvalInodeOut.LEN))
                .isEqualTo(1);

        release(handle);
        open();
        replies.clear();
        dispatcher.dispatch(write(1, 0));
        assertThat(errors()).containsExactly(0);
    }

    private void release(long handle) {
        dispatcher.dispatch(request(Opcode.RELEASE, body(ReleaseIn.BYTES).putLong(ReleaseIn.FH, handle)));
    }

    private long open() {
        dispatcher.dispatch(request(Opcode.OPEN, body(OpenIn.BYTES).putInt(OpenIn.FLAGS, O_RDWR)));
        return replies.getLast().getLong(OutHeader.BYTES + OpenOut.FH);
    }

    private void writeAndSync(long handle, long offset, int times) {
        for (int i = 0; i < times; i++) {
            dispatcher.dispatch(request(
                    Opcode.WRITE,
                    body(WriteIn.BYTES + 1)
                            .putLong(WriteIn.FH, handle)
                            .putLong(WriteIn.OFFSET, offset)
                            .putInt(WriteIn.SIZE, 1)));
            dispatcher.dispatch(request(Opcode.FSYNC, body(16)));
        }
    }

    private boolean anOpenKeepsPages() {
        dispatcher.dispatch(request(Opcode.OPEN, body(OpenIn.BYTES)));
        ByteBuffer opened = replies.getLast();
        release(opened.getLong(OutHeader.BYTES + OpenOut.FH));
        return (opened.getInt(OutHeader.BYTES + OpenOut.OPEN_FLAGS) & FuseConstants.FOPEN_KEEP_CACHE) != 0;
    }

    private List<Integer> errors() {
        return replies.stream().map(reply -> -reply.getInt(OutHeader.ERROR)).toList();
    }

    private static FuseRequest init(int minor, int flags) {
        return request(
                Opcode.INIT,
                body(16).putInt(InitIn.MAJOR, 7).putInt(InitIn.MINOR, minor).putInt(InitIn.FLAGS, flags));
    }

    private static FuseRequest write(long handle, int openFlags) {
        return request(
                Opcode.WRITE,
                body(WriteIn.BYTES + 1)
                        .putLong(WriteIn.FH, handle)
                        .putInt(WriteIn.SIZE, 1)
                        .putInt(WriteIn.FLAGS, openFlags));
    }

    private static ByteBuffer body(int bytes) {
        return ByteBuffer.allocate(bytes).order(ByteOrder.nativeOrder());
    }

    /** The buffer goes on past the message, as a reader's does. */
    private static FuseRequest request(Opcode opcode, ByteBuffer body) {
        int length = InHeader.BYTES + body.capacity();
        ByteBuffer message = body(4096)
                .putInt(InHeader.LEN, length)
                .putInt(InHeader.OPCODE, opcode.number)
                .putLong(InHeader.UNIQUE, 2)
                .putLong(InHeader.NODEID, FILE.inode().value())
                .put(InHeader.BYTES, body.array());
        return new FuseRequest(message, length);
    }
}
