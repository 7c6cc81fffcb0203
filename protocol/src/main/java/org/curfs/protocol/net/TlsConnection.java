package org.curfs.protocol.net;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.ssl.SslHandler;
import io.netty.handler.ssl.SslHandshakeCompletionEvent;
import java.security.cert.Certificate;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.util.Arrays;
import java.util.Queue;
import java.util.UUID;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import org.curfs.common.Fatal;
import org.curfs.protocol.trust.Peer;
import org.curfs.protocol.trust.Role;
import org.curfs.protocol.wire.Codec;
import org.curfs.protocol.wire.MalformedException;
import org.jspecify.annotations.Nullable;

/**
 * The low level of one connection: the TLS handshake, the version greeting, frames and pings. Its state belongs to the
 * I/O thread; {@link #send} and {@link #close} may come from any. The listener is called on the event loop.
 */
final class TlsConnection extends ChannelInboundHandlerAdapter {
    /** Silence is counted in ticks, not read from a clock, so that a pause of this process is not blamed on peers. */
    private static final int TICKS_OF_SILENCE = 16;

    private static final int TICKS_BETWEEN_PINGS = 2;
    private static final int STRANGER_BODY_BYTES = 4096;
    private static final int APPLICANT_FRAMES = 4;
    private static final Codec<UUID> SENDER = Codec.of(UUID.class);

    /** The side of a connection that knows about calls. */
    interface Listener {
        void opened(Peer peer, UUID sender);

        /** The frame is released afterwards. A {@link MalformedException} closes the connection. */
        void received(Frame frame);

        /** Called exactly once, after all other calls. */
        void closed(CloseReason why);
    }

    private final SocketLoop sockets;
    private final Role least;
    private final boolean dialled;
    private final UUID sender;
    private final Listener listener;
    private final FrameReader reader = new FrameReader();
    // Every frame goes through here: Netty would let a write on the I/O thread overtake those from other threads.
    private final Queue<ByteBuf> outbox = new ConcurrentLinkedQueue<>();
    private final AtomicBoolean drainIsDue = new AtomicBoolean();
    private final AtomicBoolean closed = new AtomicBoolean();
    private @Nullable Channel channel;
    private volatile @Nullable Peer peer;
    private boolean greeted;
    private int applicantFrames;
    private long ticks;
    private long heardAtTick;
    private long spokeAtTick;
    private long backlogBytes;

    /** @param least the role that the peer must have */
    TlsConnection(SocketLoop sockets, Role least, boolean dialled, UUID sender, Listener listener) {
        this.sockets = sockets;
        this.least = least;
        this.dialled = dialled;
        this.sender = sender;
        this.listener = listener;
    }

    static Duration tickFor(Timeouts timeouts) {
        return timeouts.silence().dividedBy(TICKS_OF_SILENCE);
    }

    void attach(Channel socket) {
        channel = socket;
        if (closed.get()) {
            closeSocket();
            return;
        }
        SslHandler tls = sockets.newTls(least, dialled);
        tls.setHandshakeTimeoutMillis(0);
        socket.pipeline().addLast(new RawByteListener(), tls, this);
    }

    /** Takes the frame over. */
    void send(ByteBuf frame) {
        outbox.add(frame);
        if (drainIsDue.compareAndSet(false, true)) {
            sockets.execute(this::drain);
        }
    }

    void close(CloseReason why) {
        if (closed.compareAndSet(false, true)) {
            // As a task of its own, so that a TLS alert which explains the end goes out first.
            sockets.execute(this::closeSocket);
            sockets.loop().execute(() -> listener.closed(why));
        }
    }

    void closeIfRevoked() {
        Peer known = peer;
        if (known != null && sockets.trust().isRevoked(known.machine())) {
            close(CloseReason.denied(known + " has been revoked"));
        }
    }

    private void closeSocket() {
        sockets.forget(this);
        reader.release();
        if (channel != null) {
            // Closes below TLS, whose closing alert would wait for a peer that may never read. Frames carry their own
            // lengths, so truncation is noticed anyway.
            ChannelHandlerContext raw = channel.pipeline().context(RawByteListener.class);
            var _ = raw == null ? channel.close() : raw.close();
        }
    }

    private void drain() {
        drainIsDue.set(false);
        Channel socket = closed.get() ? null : channel;
        for (ByteBuf frame = outbox.poll(); frame != null; frame = outbox.poll()) {
            if (socket == null) {
                frame.release();
            } else {
                var _ = socket.write(frame);
            }
        }
        if (socket != null) {
            socket.flush();
            spokeAtTick = ticks;
        }
    }

    void tick() {
        ticks++;
        Channel socket = channel;
        if (socket != null && !socket.config().isAutoRead() && socket.bytesBeforeWritable() != backlogBytes) {
            // While its pings are not being read, a client shows that it lives by taking replies.
            backlogBytes = socket.bytesBeforeWritable();
            heardAtTick = ticks;
        }
        Timeouts timeouts = sockets.timeouts();
        if (ticks - heardAtTick > TICKS_OF_SILENCE) {
            close(new CloseReason(
                    CloseReason.Kind.SILENT,
                    "it was silent for " + timeouts.silence().toMillis() + " ms"));
        } else if (isStranger() && ticks > timeouts.handshake().dividedBy(tickFor(timeouts))) {
            close(new CloseReason(CloseReason.Kind.SILENT, "it did not finish its handshake in time"));
        } else if (greeted && socket != null && socket.isWritable() && ticks - spokeAtTick >= TICKS_BETWEEN_PINGS) {
            send(Frame.ping());
        }
    }

    private boolean isStranger() {
        Peer known = peer;
        return !greeted || known == null || known.machine().role() == Role.APPLICANT;
    }

    @Override
    public void userEventTriggered(ChannelHandlerContext context, Object event) throws Exception {
        if (!(event instanceof SslHandshakeCompletionEvent handshake)) {
            return;
        }
        if (!handshake.isSuccess()) {
            close(CloseReason.of(handshake.cause()));
            return;
        }
        // The certificate is checked again here, because a resumed session skips the trust manager.
        Certificate[] chain =
                context.pipeline().get(SslHandler.class).engine().getSession().getPeerCertificates();
        peer = sockets.trust()
                .identify(Arrays.stream(chain).map(X509Certificate.class::cast).toList(), least);
        closeIfRevoked();
        if (dialled) {
            greet(context);
        }
    }

    private void greet(ChannelHandlerContext context) {
        var _ = context.writeAndFlush(Frame.encode(Frame.Kind.HELLO, Codec.VERSION, SENDER, sender));
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        ByteBuf input = (ByteBuf) message;
        try {
            while (input.isReadable() && !closed.get()) {
                Frame frame = reader.next(input, isStranger() ? STRANGER_BODY_BYTES : Codec.MAX_BYTES);
                if (frame != null) {
                    take(context, frame);
                }
            }
        } finally {
            input.release();
        }
    }

    private void take(ChannelHandlerContext context, Frame frame) {
        try {
            if (greeted == (frame.kind() == Frame.Kind.HELLO)) {
                throw new MalformedException("a greeting must come first, and once");
            } else if (!greeted) {
                takeGreeting(context, frame);
            } else if (frame.kind() != Frame.Kind.PING) {
                if (isStranger() && ++applicantFrames > APPLICANT_FRAMES) {
                    throw new MalformedException("it asks too much before it has joined");
                }
                frame.bytes().retain();
                sockets.loop().execute(() -> deliver(frame));
            }
        } finally {
            frame.bytes().release();
        }
    }

    private void takeGreeting(ChannelHandlerContext context, Frame hello) {
        if (!dialled) {
            greet(context);
        }
        Peer known = peer;
        if (known == null) {
            throw new MalformedException("it came before the handshake ended");
        }
        if (hello.call() != Codec.VERSION) {
            close(CloseReason.denied("it speaks wire version " + hello.call() + " and this machine " + Codec.VERSION
                    + "; install the same release of CURFS on both, by upgrading "
                    + (hello.call() < Codec.VERSION ? "that machine" : "this one")));
            return;
        }
        UUID from = hello.body(SENDER);
        greeted = true;
        sockets.loop().execute(() -> {
            if (!closed.get()) {
                listener.opened(known, from);
            }
        });
    }

    private void deliver(Frame frame) {
        try {
            if (!closed.get()) {
                listener.received(frame);
            }
        } catch (RuntimeException e) {
            close(CloseReason.of(e));
        } finally {
            frame.bytes().release();
        }
    }

    /** A server takes no more requests from a client that is behind with its replies. A client always reads. */
    @Override
    public void channelWritabilityChanged(ChannelHandlerContext context) {
        if (!dialled) {
            context.channel().config().setAutoRead(context.channel().isWritable());
        }
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
        close(CloseReason.ended("it closed the connection"));
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable failure) {
        Fatal.endIfError(failure);
        close(CloseReason.of(failure));
    }

    /** Listens below TLS, so that a large frame on a slow link counts as a sign of life. */
    private final class RawByteListener extends ChannelInboundHandlerAdapter {
        @Override
        public void channelRead(ChannelHandlerContext context, Object bytes) {
            heardAtTick = ticks;
            context.fireChannelRead(bytes);
        }
    }
}
