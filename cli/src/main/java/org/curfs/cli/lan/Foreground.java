package org.curfs.cli.lan;

import java.io.IOException;
import java.util.Deque;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedDeque;
import org.curfs.cli.console.LogSetup;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.host.HeapKeeper;
import org.curfs.cli.host.Processes;
import org.curfs.cli.host.Supervisor;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Runs a LAN server's process in the foreground, and owns its parts. It runs until a signal or a fault, and then closes
 * its parts, the last first.
 */
public final class Foreground {
    private static final Logger LOG = LoggerFactory.getLogger(Foreground.class);

    /** The callback that starts a server's parts within a {@link Foreground} process. Blocking. */
    public interface Start {
        void run(Foreground process) throws IOException;
    }

    private final Deque<AutoCloseable> parts = new ConcurrentLinkedDeque<>();
    private final CompletableFuture<String> fault = new CompletableFuture<>();
    private volatile boolean ending;

    private Foreground() {}

    /** Returns only by throwing: a signal ends the process. */
    public static void run(Start start) throws IOException {
        LogSetup.logAsServer();
        Processes.haltOnErrors();
        HeapKeeper.start();
        Foreground process = new Foreground();
        Runtime.getRuntime().addShutdownHook(new Thread(() -> {
            if (!process.ending) {
                LOG.info("Stopping on a signal.");
                Supervisor.stopping();
                process.close();
                Runtime.getRuntime().halt(0);
            }
        }));
        try {
            start.run(process);
            Supervisor.ready("Serving.");
            throw new Refusal(process.fault.join());
        } finally {
            process.close();
        }
    }

    <T extends AutoCloseable> T own(T part) {
        parts.push(part);
        return part;
    }

    /** Ends the process with this sentence. */
    void fail(String sentence) {
        if (!ending) {
            fault.complete(sentence);
        }
    }

    private synchronized void close() {
        ending = true;
        for (AutoCloseable part = parts.poll(); part != null; part = parts.poll()) {
            try {
                part.close();
            } catch (Exception e) {
                LOG.warn("A part of the server did not stop cleanly: {}", Refusal.reason(e));
            }
        }
    }
}
