package org.curfs.fuse.wire;

import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.curfs.fuse.linux.Errno;
import org.curfs.fuse.linux.FuseDevice;
import org.curfs.fuse.linux.OpenFlags;
import org.curfs.fuse.posix.AccessTimes;
import org.curfs.fuse.wire.FuseStructs.WriteIn;
import org.curfs.protocol.Done;
import org.curfs.volume.SharedVolume;
import org.curfs.volume.Volume;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Serves a FUSE mount by reading the kernel's requests directly from {@code /dev/fuse}. A reader thread need not wait
 * for a request's work, so a few threads keep any number in flight. All but one of them may stay to run a disk's job
 * themselves.
 */
public final class WireSession {
    private static final Logger LOG = LoggerFactory.getLogger(WireSession.class);
    private static final int READERS = Math.clamp(Runtime.getRuntime().availableProcessors() + 1, 3, 6);
    private static final int BUFFER_BYTES = Handshake.MAX_DATA_BYTES + 4096;

    private static final Duration LAST_READER = Duration.ofSeconds(3);

    private final FuseDevice device;
    private final Dispatcher dispatcher;
    private final Executor lender;
    private final Semaphore spare = new Semaphore(READERS - 1);
    private final ReaderTurns turns = new ReaderTurns(READERS, Duration.ofMillis(4));
    private final AtomicInteger running = new AtomicInteger(READERS);
    private final CompletableFuture<Done> ended = new CompletableFuture<>();

    private WireSession(FuseDevice device, Dispatcher dispatcher, Executor lender) {
        this.lender = lender;
        this.device = device;
        this.dispatcher = dispatcher;
    }

    /** Agrees on a version with the kernel and starts serving. The future completes when the mount has ended. */
    public static CompletableFuture<Done> serve(
            FuseDevice device, Volume volume, AccessTimes accessTimes, Executor lender) throws IOException {
        ByteBuffer buffer = newBuffer();
        int length = device.read(MemorySegment.ofBuffer(buffer));
        if (length < 0) {
            throw new IOException("The kernel dropped the new mount (" + Errno.describe(-length) + "); mount again.");
        }
        FuseReplySender sender = new FuseReplySender(device::write);
        Handshake handshake = Handshake.answer(new FuseRequest(buffer, length), sender, volume instanceof SharedVolume);
        WireSession session = new WireSession(device, new Dispatcher(volume, sender, accessTimes, handshake), lender);
        for (int i = 0; i < READERS; i++) {
            Thread.ofPlatform().name("fuse-" + i).daemon().start(session::read);
        }
        return session.ended;
    }

    private static ByteBuffer newBuffer() {
        return ByteBuffer.allocateDirect(BUFFER_BYTES).order(ByteOrder.nativeOrder());
    }

    /** Reads, syncs and direct writes wait for drives, and one program can have many of them under way. */
    private static boolean isBrief(FuseRequest request) {
        return switch (request.opcode) {
            case READ, FSYNC, FSYNCDIR, FALLOCATE -> false;
            case WRITE ->
                !OpenFlags.direct(request.int32(WriteIn.FLAGS))
                        && (request.int32(WriteIn.WRITE_FLAGS) & FuseConstants.FUSE_WRITE_CACHE) == 0;
            default -> true;
        };
    }

    private void serve(FuseRequest request) {
        turns.noteRequest(request.caller.pid(), isBrief(request));
        if (!spare.tryAcquire()) {
            dispatcher.dispatch(request);
            return;
        }
        try {
            lender.execute(() -> dispatcher.dispatch(request));
        } finally {
            spare.release();
        }
    }

    private void read() {
        try {
            ByteBuffer buffer = newBuffer();
            MemorySegment memory = MemorySegment.ofBuffer(buffer);
            int length;
            while ((length = device.read(memory)) >= 0) {
                serve(new FuseRequest(buffer, length));
                turns.restIfNotNeeded();
            }
            if (length != -Errno.ENODEV) {
                LOG.error("Cannot read /dev/fuse: {}", Errno.describe(-length));
            }
        } catch (InterruptedException e) {
            throw new IllegalStateException("Nothing interrupts a thread that reads requests.", e);
        } finally {
            if (running.decrementAndGet() == 0) {
                device.close();
                ended.complete(Done.DONE);
            } else {
                // A reader that is running a disk's job may hang with the drive, so the mount does not wait long for
                // it.
                var _ = ended.completeOnTimeout(Done.DONE, LAST_READER.toMillis(), TimeUnit.MILLISECONDS);
            }
        }
    }
}
