package org.curfs.fuse.wire;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.lang.reflect.Proxy;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.curfs.fuse.posix.AccessTimes;
import org.curfs.fuse.wire.FuseStructs.InHeader;
import org.curfs.fuse.wire.FuseStructs.OutHeader;
import org.curfs.protocol.Done;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.Capacity;
import org.curfs.protocol.meta.DirectoryEntry;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.wire.Fuzz;
import org.curfs.volume.Volume;
import org.junit.jupiter.api.Test;

class RequestFuzzTest {
    private static final Attributes FILE = new Attributes(
            new InodeId(7), Attributes.REGULAR | 0644, 1, 0, 0, 0, 0, 0, Instant.EPOCH, Instant.EPOCH, Instant.EPOCH);
    private static final Set<Opcode> NEVER_SERVED = Set.of(
            Opcode.UNKNOWN, Opcode.INIT, Opcode.IOCTL, Opcode.INTERRUPT, Opcode.GETLK, Opcode.SETLK, Opcode.SETLKW);

    private final List<ByteBuffer> replies = new CopyOnWriteArrayList<>();
    private final Volume volume = (Volume) Proxy.newProxyInstance(
            getClass().getClassLoader(),
            new Class<?>[] {Volume.class},
            (_, method, arguments) -> CompletableFuture.completedFuture(
                    switch (method.getName()) {
                        case "read" -> new byte[Math.min(8, (int) arguments[2])];
                        case "getXattr" -> new byte[0];
                        case "list" -> List.of(new DirectoryEntry(Name.of("name"), 3, FILE));
                        case "listXattrs" -> List.of();
                        case "readLink" -> Name.of("target");
                        case "rename" -> Optional.empty();
                        case "seek" -> 0L;
                        case "capacity" -> new Capacity(9, 5, 4, 1);
                        case "write", "flush", "sync", "reserve", "punch", "setXattr", "removeXattr" -> Done.DONE;
                        default -> FILE;
                    }));
    private final FuseReplySender sender = new FuseReplySender(message -> {
        ByteBuffer sent = ByteBuffer.wrap(message.toArray(JAVA_BYTE)).order(ByteOrder.nativeOrder());
        if (sent.getLong(OutHeader.UNIQUE) != 0) {
            replies.add(sent);
        }
        return (int) message.byteSize();
    });
    private final Dispatcher dispatcher =
            new Dispatcher(volume, sender, new AccessTimes(volume, false), new Handshake(-1));

    @Test
    void everyRequestGetsExactlyOneWellFormedAnswer() throws Exception {
        List<byte[]> samples = Arrays.stream(Opcode.values())
                .filter(opcode -> !NEVER_SERVED.contains(opcode))
                .map(RequestFuzzTest::sample)
                .toList();
        Fuzz.of(samples).refusing(PoolException.class).run(5000, this::serve);
    }

    private boolean serve(byte[] bytes) {
        ByteBuffer message = ByteBuffer.wrap(bytes).order(ByteOrder.nativeOrder());
        if (bytes.length >= InHeader.BYTES) {
            message.putInt(InHeader.LEN, bytes.length).putLong(InHeader.UNIQUE, 2);
        }
        FuseRequest request = new FuseRequest(message, bytes.length);
        replies.clear();
        dispatcher.dispatch(request);
        int expected = request.opcode == Opcode.FORGET || request.opcode == Opcode.BATCH_FORGET ? 0 : 1;
        if (replies.size() < expected) {
            // A request that has the kernel drop pages is answered from another thread.
            await().pollInterval(Duration.ofMillis(1)).until(() -> !replies.isEmpty());
        }
        assertThat(replies).hasSize(expected);
        for (ByteBuffer reply : replies) {
            assertThat(reply.getInt(OutHeader.LEN)).isEqualTo(reply.capacity());
            assertThat(reply.getInt(OutHeader.ERROR)).isBetween(-511, 0);
        }
        return replies.stream().allMatch(reply -> reply.getInt(OutHeader.ERROR) == 0);
    }

    /** Zeros are valid for nearly every field, and end every name. */
    private static byte[] sample(Opcode opcode) {
        ByteBuffer message = ByteBuffer.allocate(InHeader.BYTES + 96)
                .order(ByteOrder.nativeOrder())
                .putInt(InHeader.OPCODE, opcode.number)
                .putLong(InHeader.NODEID, FILE.inode().value());
        switch (opcode) {
            case LSEEK -> message.putInt(InHeader.BYTES + FuseStructs.LseekIn.WHENCE, 3);
            case FALLOCATE -> message.putLong(InHeader.BYTES + FuseStructs.FallocateIn.LENGTH, 1);
            case READ, READDIR, READDIRPLUS -> message.putInt(InHeader.BYTES + FuseStructs.ReadIn.SIZE, 4096);
            case WRITE -> message.putInt(InHeader.BYTES + FuseStructs.WriteIn.SIZE, 8);
            case SETATTR ->
                message.putInt(
                        InHeader.BYTES + FuseStructs.SetattrIn.VALID,
                        FuseConstants.FATTR_ATIME | FuseConstants.FATTR_MTIME);
            case BATCH_FORGET -> message.putInt(InHeader.BYTES + FuseStructs.BatchForgetIn.COUNT, 2);
            default -> {}
        }
        return message.array();
    }
}
