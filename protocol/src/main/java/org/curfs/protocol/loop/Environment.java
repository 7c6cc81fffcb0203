package org.curfs.protocol.loop;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;

/**
 * The event loop, clock, random numbers and background executor that a server or client runs with. Disks and transport
 * are passed separately. A simulation supplies its own.
 *
 * @param loop runs tasks one at a time, in order; they never block
 * @param random for use on the loop only
 * @param background runs the rare computation that is too long for the loop
 */
public record Environment(Executor loop, Clock clock, RandomGenerator random, Executor background) {
    /** For a simulation that need not keep long computations off its loop. */
    public Environment(Executor loop, Clock clock, RandomGenerator random) {
        this(loop, clock, random, loop);
    }

    /** Calls into loop-bound code from any thread. */
    public <T> CompletableFuture<T> onLoop(Supplier<CompletableFuture<T>> action) {
        CompletableFuture<T> result = new CompletableFuture<>();
        loop.execute(() -> Futures.forward(Futures.attempt(action), result));
        return result;
    }
}
