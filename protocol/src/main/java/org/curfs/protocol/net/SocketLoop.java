package org.curfs.protocol.net;

import io.netty.bootstrap.Bootstrap;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.WriteBufferWaterMark;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.epoll.EpollServerSocketChannel;
import io.netty.channel.epoll.EpollSocketChannel;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.handler.ssl.ClientAuth;
import io.netty.handler.ssl.OpenSsl;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.SslHandler;
import io.netty.handler.ssl.SslProvider;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.util.EnumMap;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;
import javax.net.ssl.SSLException;
import org.curfs.common.Fatal;
import org.curfs.protocol.trust.Role;
import org.curfs.protocol.trust.Trust;

/** A process's one I/O thread, and the sockets on it. */
final class SocketLoop implements AutoCloseable {
    private static final WriteBufferWaterMark BACKLOG = new WriteBufferWaterMark(8 << 20, 16 << 20);

    private final Executor loop;
    private final Trust trust;
    private final Timeouts timeouts;
    private final boolean epoll = Epoll.isAvailable();
    private final EventLoopGroup io;
    private final Map<Role, SslContext> clientContexts = new EnumMap<>(Role.class);
    private final Map<Role, SslContext> serverContexts = new EnumMap<>(Role.class);
    private final Set<TlsConnection> connections = ConcurrentHashMap.newKeySet();

    SocketLoop(Executor loop, Trust trust, Timeouts timeouts) {
        this.loop = loop;
        this.trust = trust;
        this.timeouts = timeouts;
        io = new MultiThreadIoEventLoopGroup(
                1,
                new DefaultThreadFactory("network", true),
                epoll ? EpollIoHandler.newFactory() : NioIoHandler.newFactory());
        long tickNanos = TlsConnection.tickFor(timeouts).toNanos();
        var _ = io.scheduleWithFixedDelay(
                Fatal.ifItThrows(() -> connections.forEach(TlsConnection::tick)),
                tickNanos,
                tickNanos,
                TimeUnit.NANOSECONDS);
        trust.onRevocation(() -> connections.forEach(TlsConnection::closeIfRevoked));
    }

    Executor loop() {
        return loop;
    }

    Trust trust() {
        return trust;
    }

    Timeouts timeouts() {
        return timeouts;
    }

    /** Runs a task on the I/O thread, unless that has stopped, and with it every socket. */
    void execute(Runnable task) {
        try {
            io.execute(task);
        } catch (RejectedExecutionException e) {
            if (!io.isShuttingDown()) {
                throw e;
            }
        }
    }

    SslHandler newTls(Role least, boolean dialled) {
        return (dialled ? clientContexts : serverContexts)
                .computeIfAbsent(least, _ -> newContext(least, dialled))
                .newHandler(Frame.BUFFERS);
    }

    /** BoringSSL where it loads: the JDK's ciphers manage a few megabytes a second until they have been compiled. */
    private SslContext newContext(Role least, boolean dialled) {
        SslContextBuilder builder = dialled
                ? SslContextBuilder.forClient().keyManager(trust.keyManager())
                : SslContextBuilder.forServer(trust.keyManager()).clientAuth(ClientAuth.REQUIRE);
        try {
            return builder.sslProvider(OpenSsl.isAvailable() ? SslProvider.OPENSSL : SslProvider.JDK)
                    .protocols("TLSv1.3")
                    .trustManager(trust.trustManager(least))
                    .endpointIdentificationAlgorithm(null)
                    .build();
        } catch (SSLException e) {
            throw new IllegalStateException("TLS 1.3 cannot be set up.", e);
        }
    }

    TlsConnection dial(Address address, Role least, UUID sender, TlsConnection.Listener listener) {
        TlsConnection tls = new TlsConnection(this, least, true, sender, listener);
        connections.add(tls);
        // Looking up a name blocks.
        Thread.ofPlatform().name("resolver").daemon().start(() -> {
            try {
                InetSocketAddress resolved = resolve(address);
                execute(() -> connect(tls, resolved));
            } catch (UnknownHostException e) {
                tls.close(CloseReason.of(e));
            }
        });
        return tls;
    }

    private void connect(TlsConnection tls, InetSocketAddress address) {
        new Bootstrap()
                .group(io)
                .channel(epoll ? EpollSocketChannel.class : NioSocketChannel.class)
                .handler(initializer(tls::attach))
                .connect(address)
                .addListener(attempt -> {
                    if (!attempt.isSuccess()) {
                        tls.close(CloseReason.of(attempt.cause()));
                    }
                });
    }

    /**
     * Blocks until the port is open.
     *
     * @param acceptor makes the TLS connection for a socket from a host, on the I/O thread
     */
    Address listen(Address address, Function<String, TlsConnection> acceptor) throws IOException {
        String advice = "; choose another with --listen.";
        InetSocketAddress local = new InetSocketAddress(address.host(), address.port());
        if (local.isUnresolved()) {
            throw new IOException("Cannot listen on " + address + ", because the name does not resolve" + advice);
        }
        ChannelFuture bound = new ServerBootstrap()
                .group(io)
                .channel(epoll ? EpollServerSocketChannel.class : NioServerSocketChannel.class)
                .option(ChannelOption.SO_REUSEADDR, true)
                .childHandler(initializer(socket -> {
                    TlsConnection tls = acceptor.apply(
                            socket.remoteAddress() instanceof InetSocketAddress from ? from.getHostString() : "?");
                    connections.add(tls);
                    tls.attach(socket);
                }))
                .bind(local)
                .awaitUninterruptibly();
        if (!bound.isSuccess()) {
            throw new IOException(
                    "Cannot listen on " + address + " (" + bound.cause().getMessage() + ")" + advice, bound.cause());
        }
        return new Address(address.host(), ((InetSocketAddress) bound.channel().localAddress()).getPort());
    }

    private static InetSocketAddress resolve(Address address) throws UnknownHostException {
        InetSocketAddress resolved = new InetSocketAddress(address.host(), address.port());
        if (resolved.isUnresolved()) {
            throw new UnknownHostException(address.host());
        }
        return resolved;
    }

    private static ChannelInitializer<Channel> initializer(Consumer<Channel> attach) {
        return new ChannelInitializer<>() {
            @Override
            protected void initChannel(Channel socket) {
                socket.config().setAllocator(Frame.BUFFERS).setWriteBufferWaterMark(BACKLOG);
                socket.config().setOption(ChannelOption.TCP_NODELAY, true);
                attach.accept(socket);
            }
        };
    }

    void forget(TlsConnection tls) {
        connections.remove(tls);
    }

    @Override
    public void close() {
        connections.forEach(tls -> tls.close(CloseReason.ended("this process is stopping")));
        var stopped = io.shutdownGracefully(0, 1, TimeUnit.SECONDS);
        if (!io.next().inEventLoop()) {
            stopped.awaitUninterruptibly(5, TimeUnit.SECONDS);
        }
    }
}
