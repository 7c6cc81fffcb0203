package org.curfs.cli.daemon;

import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.curfs.cli.console.Progress;

/**
 * What a command can ask of a mount's process. A request is a record that travels as JSON under its class's name, and
 * so is its reply; naming it here is all that it takes to serve it.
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
