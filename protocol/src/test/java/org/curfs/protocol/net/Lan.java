package org.curfs.protocol.net;

import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.AppenderBase;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.Transport;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.EventLoop;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.MetaCall;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.protocol.trust.Authority;
import org.curfs.protocol.trust.KeyDirectory;
import org.curfs.protocol.trust.ListRoster;
import org.curfs.protocol.trust.Registrar;
import org.curfs.protocol.trust.Role;
import org.curfs.protocol.trust.Token;
import org.curfs.protocol.trust.Trust;
import org.slf4j.LoggerFactory;

/** A pool's networks on loopback, each with its own loop and I/O thread as if it were a process. */
final class Lan implements AutoCloseable {
    static final DiskId DISK = new DiskId(1);
    static final Address ANY_PORT = new Address("127.0.0.1", 0);
    static final Timeouts PATIENT =
            new Timeouts(Duration.ofSeconds(30), Duration.ofSeconds(60), Duration.ofSeconds(60));

    final ListRoster roster = new ListRoster();
    final Map<DiskId, Address> disks = new ConcurrentHashMap<>();
    final List<String> warnings = new CopyOnWriteArrayList<>();
    final Authority authority;
    final Trust founder;
    private final Path root;
    private final List<AutoCloseable> parts = new ArrayList<>();

    Lan(Path root) throws IOException {
        this.root = root;
        founder = keys("founder").found("founder", Instant.now());
        authority = keys("founder").authority();
        var log = (ch.qos.logback.classic.Logger) LoggerFactory.getLogger(RefusalLog.class);
        AppenderBase<ILoggingEvent> appender = new AppenderBase<>() {
            @Override
            protected void append(ILoggingEvent event) {
                warnings.add(event.getFormattedMessage());
            }
        };
        appender.start();
        log.addAppender(appender);
        parts.add(() -> log.detachAppender(appender));
    }

    KeyDirectory keys(String name) {
        return new KeyDirectory(root.resolve(name));
    }

    <T extends AutoCloseable> T own(T part) {
        parts.add(part);
        return part;
    }

    Token token() {
        return authority.newToken(Role.MACHINE, Instant.now().plusSeconds(3600));
    }

    Trust join(Address via, Token token, String name) throws IOException {
        return new Joining(own(new EventLoop()).environment(), List.of(via), PATIENT)
                .join(token, name, Role.MACHINE, keys(name));
    }

    Node server() throws IOException {
        return new Node(founder, PATIENT, List.of()).listen(ANY_PORT);
    }

    Node client(Address... members) {
        return new Node(founder, PATIENT, List.of(members));
    }

    static <T> T get(CompletableFuture<T> future) {
        try {
            return future.orTimeout(60, TimeUnit.SECONDS).join();
        } catch (CompletionException e) {
            throw e.getCause() instanceof PoolException refusal ? refusal : e;
        }
    }

    static PoolException failure(CompletableFuture<?> future) {
        return (PoolException) get(future.handle((_, failure) -> Futures.cause(Objects.requireNonNull(failure))));
    }

    static ChunkRequest.PutChunk put(int number, byte[] bytes) {
        return new ChunkRequest.PutChunk(new StripeId(number), new Code(1, 1), 0, bytes);
    }

    @Override
    public void close() throws Exception {
        for (AutoCloseable part : parts.reversed()) {
            part.close();
        }
    }

    final class Node {
        final Environment environment = own(new EventLoop()).environment();
        final Network network;
        Address address;

        Node(Trust trust, Timeouts timeouts, List<Address> members) {
            // A node that is given no members never asks for one.
            List<Address> seeds = members.isEmpty() ? List.of(ANY_PORT) : members;
            network = own(new Network(environment, trust, seeds, this::locate, timeouts));
        }

        private CompletableFuture<Address> locate(DiskId disk) {
            return environment
                    .clock()
                    .sleep(Duration.ofMillis(1))
                    .thenCompose(_ -> disks.containsKey(disk)
                            ? CompletableFuture.completedFuture(disks.get(disk))
                            : Fault.NOT_FOUND.failed("No such disk."));
        }

        Node listen(Address at) throws IOException {
            address = network.listen(at);
            return this;
        }

        Node run(Consumer<Services> action) {
            get(environment.onLoop(() -> {
                action.accept(network.services());
                return Futures.done();
            }));
            return this;
        }

        Node serve(DiskId disk, Transport.Handler<Incoming<ChunkRequest<?>>> handler) {
            disks.put(disk, address);
            return run(services -> services.serveDisk(disk, handler));
        }

        Node lead(Transport.Handler<Incoming<MetaCall>> handler) {
            return run(
                    services -> services.lead(handler, new Registrar(authority, founder, roster, environment.clock())));
        }

        <R> CompletableFuture<R> call(DiskId disk, ChunkRequest<R> request) {
            return environment.onLoop(() -> network.call(disk, request));
        }

        <R> CompletableFuture<R> call(MetaRequest<R> request) {
            return environment.onLoop(() -> network.call(request));
        }

        CompletableFuture<Done> put() {
            return call(DISK, Lan.put(0, new byte[1]));
        }
    }
}
