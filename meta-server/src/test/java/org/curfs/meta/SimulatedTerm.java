package org.curfs.meta;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Comparator;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.curfs.meta.raft.SimulatedRaft;
import org.curfs.meta.raft.TermLog;
import org.curfs.meta.repair.Healer;
import org.curfs.meta.state.MetaState;
import org.curfs.protocol.Transport;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.meta.MetaCall;
import org.curfs.protocol.net.Incoming;
import org.curfs.protocol.trust.KeyDirectory;
import org.curfs.protocol.trust.Trust;

/** A real {@link LeaderTerm} over a {@link SimulatedRaft}. It has no members to list or change. */
public final class SimulatedTerm implements Transport.Handler<MetaCall> {
    private static final Trust TRUST = newTrust();

    private final TermLog log;
    private final LeaderTerm term;

    public SimulatedTerm(Environment env, Transport transport, MetaState state, TermLog log) {
        this.log = log;
        term = new LeaderTerm(env, transport, state, log, null, TRUST, Healer.DEFAULT_MEMBERSHIP_TIMEOUT);
    }

    @Override
    public CompletableFuture<?> handle(MetaCall call) {
        return term.handle(new Incoming<>(TRUST.self(), call));
    }

    /** The server learns that it no longer leads. */
    public void resign() {
        SimulatedRaft.depose(log);
        term.end();
    }

    private static Trust newTrust() {
        try {
            Path keys = Files.createTempDirectory("curfs-keys");
            try {
                return new KeyDirectory(keys).found("meta", Instant.now());
            } finally {
                deleteTree(keys);
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static void deleteTree(Path top) throws IOException {
        try (Stream<Path> paths = Files.walk(top)) {
            for (Path path : paths.sorted(Comparator.reverseOrder()).toList()) {
                Files.delete(path);
            }
        }
    }
}
