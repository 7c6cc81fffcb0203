package org.curfs.fuse.wire;

import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.curfs.fuse.linux.Errno;
import org.curfs.fuse.linux.FuseDevice;
import org.curfs.fuse.posix.AccessTimes;
import org.curfs.protocol.Done;
import org.curfs.volume.SharedVolume;
import org.curfs.volume.Volume;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Serves a mounted device. No reader waits for a request's work, so a few keep any number in flight; there is more
 * than one because a reader may be busy running the event loop.
 */
public final class WireSession {
    private static final Logger LOG = LoggerFactory.getLogger(WireSession.class);
    private static final int READERS = Math.clamp(Runtime.getRuntime().availableProcessors(), 2, 4);
    private static final int BUFFER_BYTES = Handshake.MAX_DATA_BYTES + 4096;

    private final FuseDevice device;
    private final Dispatcher dispatcher;
    private final AtomicInteger running = new AtomicInteger(READERS);
    private final CompletableFuture<Done> ended = new CompletableFuture<>();

    private WireSession(FuseDevice device, Dispatcher dispatcher) {
        this.device = device;
        this.dispatcher = dispatcher;
    }

    /** Agrees on a version with the kernel and starts serving. The future completes when the mount has ended. */
    public static CompletableFuture<Done> serve(FuseDevice device, Volume volume, AccessTimes accessTimes)
            throws IOException {
        ByteBuffer buffer = newBuffer();
        int length = device.read(MemorySegment.ofBuffer(buffer));
        if (length < 0) {
            throw new IOException("The kernel dropped the new mount (" + Errno.describe(-length) + "); mount again.");
        }
        Kernel kernel = new Kernel(device::write);
        Handshake handshake = Handshake.answer(new Request(buffer, length), kernel, volume instanceof SharedVolume);
        WireSession session = new WireSession(device, new Dispatcher(volume, kernel, accessTimes, handshake));
        for (int i = 0; i < READERS; i++) {
            Thread.ofPlatform().name("fuse-" + i).daemon().start(session::read);
        }
        return session.ended;
    }

    private static ByteBuffer newBuffer() {
        return ByteBuffer.allocateDirect(BUFFER_BYTES).order(ByteOrder.nativeOrder());
    }

    private void read() {
        try {
            ByteBuffer buffer = newBuffer();
            MemorySegment memory = MemorySegment.ofBuffer(buffer);
            int length;
            while ((length = device.read(memory)) >= 0) {
                dispatcher.dispatch(new Request(buffer, length));
            }
            if (length != -Errno.ENODEV) {
                LOG.error("Cannot read /dev/fuse: {}", Errno.describe(-length));
            }
        } finally {
            if (running.decrementAndGet() == 0) {
                device.close();
                ended.complete(Done.DONE);
            }
        }
    }
}
