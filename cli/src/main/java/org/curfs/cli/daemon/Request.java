package org.curfs.cli.daemon;

import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.curfs.cli.console.Progress;

/**
 * An operation that a command asks a running pool to carry out, with a reply of type {@code R}. A request to a mount's
 * process is a record that travels as JSON under its class's name, and its reply is JSON too. Listing a request here is
 * all that it takes to have it served.
 */
public sealed interface Request<R>
        permits ListMachines,
                RevokeMachine,
                RemoveMember,
                Identify,
                GetStatus,
                Merge,
                Unmount,
                GetStats,
                Observe,
                Explain,
                PinLabel,
                Recode,
                GetModel,
                Retrain,
                Heal,
                BackUp,
                GetUptime {
    Class<R> replyType();

    /** Runs at a {@link Site}, on a thread that may block briefly. */
    CompletableFuture<R> serve(Site site, Consumer<Progress> progress) throws IOException;
}
