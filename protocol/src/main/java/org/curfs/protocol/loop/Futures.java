package org.curfs.protocol.loop;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.curfs.common.Fatal;
import org.curfs.common.Internal;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.PoolException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Helpers that combine {@link CompletableFuture}s. They take no locks, so the futures must complete on one event loop.
 */
public final class Futures {
    private static final Logger LOG = LoggerFactory.getLogger(Futures.class);

    private Futures() {}

    public static CompletableFuture<Done> done() {
        return CompletableFuture.completedFuture(Done.DONE);
    }

    /** Turns an exception thrown while starting an action into a failed future. */
    public static <T> CompletableFuture<T> attempt(Supplier<CompletableFuture<T>> action) {
        try {
            return action.get();
        } catch (RuntimeException e) {
            return CompletableFuture.failedFuture(e);
        }
    }

    public static <T> void forward(CompletableFuture<? extends T> from, CompletableFuture<T> to) {
        listen(from, to::complete, to::completeExceptionally);
    }

    /** Ends a chain of futures. A failure arrives unwrapped. */
    public static <T> void listen(CompletableFuture<T> future, Consumer<T> onSuccess, Consumer<Throwable> onFailure) {
        var _ = future.handle((value, failure) -> {
            try {
                if (failure == null) {
                    onSuccess.accept(value);
                } else {
                    onFailure.accept(cause(failure));
                }
            } catch (RuntimeException | Error e) {
                unhandled("a callback", e);
            }
            return Done.DONE;
        });
    }

    /**
     * Whoever waits for the code that threw this would wait for ever. Only a process that is stopping rejects tasks.
     */
    static void unhandled(String what, Throwable thrown) {
        if (thrown instanceof Error) {
            Fatal.endIfError(thrown);
        } else if (thrown instanceof RejectedExecutionException) {
            LOG.debug("Could not finish {}: {}", what, thrown.toString());
        } else {
            Fatal.end(what + " has failed (" + thrown + "); please report it", thrown);
        }
    }

    /** Ends a chain whose failure needs no action, because the work is tried again later. */
    public static void detach(CompletableFuture<?> future, String what) {
        listen(future, _ -> {}, failure -> {
            if (failure instanceof PoolException || failure instanceof IOException) {
                LOG.debug("Could not {}: {}", what, failure.getMessage());
            } else {
                LOG.error("Could not {}.", what, failure);
            }
        });
    }

    /** Waits for all, even if some fail, and then fails if any did. */
    public static CompletableFuture<Done> all(Collection<? extends CompletableFuture<?>> futures) {
        if (futures.size() <= 1) {
            return futures.isEmpty() ? done() : futures.iterator().next().thenApply(_ -> Done.DONE);
        }
        return CompletableFuture.allOf(futures.toArray(CompletableFuture<?>[]::new))
                .thenApply(_ -> Done.DONE);
    }

    public static <T> CompletableFuture<List<T>> collect(List<CompletableFuture<T>> futures) {
        return all(futures)
                .thenApply(_ -> futures.stream().map(CompletableFuture::join).toList());
    }

    /** Succeeds when the future ends, however it does. */
    public static CompletableFuture<Done> settled(CompletableFuture<?> future) {
        return future.handle((_, failure) -> {
            if (failure != null) {
                var _ = cause(failure);
            }
            return Done.DONE;
        });
    }

    /** For {@code exceptionallyCompose}: recovers from one fault, and lets every other failure pass. */
    @Internal
    public static <T> Function<Throwable, CompletableFuture<T>> recover(
            Fault fault, Supplier<CompletableFuture<T>> instead) {
        return failure -> Fault.of(failure) == fault ? instead.get() : CompletableFuture.failedFuture(failure);
    }

    /**
     * For {@code exceptionallyCompose}: waits for a clean-up, and then fails as before, unless the clean-up fails too.
     */
    @Internal
    public static <T> Function<Throwable, CompletableFuture<T>> failAfter(Supplier<CompletableFuture<?>> cleanUp) {
        return failure -> cleanUp.get().thenCompose(_ -> CompletableFuture.failedFuture(failure));
    }

    /** Fails with {@link Fault#UNAVAILABLE} and this sentence if the future takes too long. Its work goes on. */
    @Internal
    public static <T> CompletableFuture<T> within(
            Clock clock, Duration time, CompletableFuture<T> future, String late) {
        CompletableFuture<T> result = new CompletableFuture<>();
        clock.schedule(time, () -> result.completeExceptionally(Fault.UNAVAILABLE.because(late)));
        forward(future, result);
        return result;
    }

    /** Runs a step again and again until it answers false or fails, without growing the stack. */
    public static CompletableFuture<Done> repeat(Supplier<CompletableFuture<Boolean>> step) {
        CompletableFuture<Done> result = new CompletableFuture<>();
        resume(step, true, result);
        return result;
    }

    private static void resume(Supplier<CompletableFuture<Boolean>> step, boolean again, CompletableFuture<Done> end) {
        boolean more = again;
        while (more) {
            CompletableFuture<Boolean> next = attempt(step);
            if (!next.isDone() || next.isCompletedExceptionally()) {
                listen(next, answer -> resume(step, answer, end), end::completeExceptionally);
                return;
            }
            more = next.join();
        }
        end.complete(Done.DONE);
    }

    /** Does something for each item, at most {@code atOnce} at a time. Tries them all, then fails if any did. */
    public static <T> CompletableFuture<Done> forEach(
            Collection<T> items, int atOnce, Function<T, CompletableFuture<?>> action) {
        Iterator<T> rest = List.copyOf(items).iterator();
        CompletableFuture<Done> result = new CompletableFuture<>();
        List<Throwable> failures = new ArrayList<>();
        List<CompletableFuture<Done>> workers = new ArrayList<>();
        for (int i = 0; i < Math.min(atOnce, items.size()); i++) {
            workers.add(repeat(() -> {
                if (!rest.hasNext()) {
                    return CompletableFuture.completedFuture(false);
                }
                return attempt(() -> action.apply(rest.next()).thenApply(_ -> true))
                        .exceptionally(failures::add);
            }));
        }
        forward(
                all(workers)
                        .thenCompose(
                                _ -> failures.isEmpty() ? done() : CompletableFuture.failedFuture(failures.getFirst())),
                result);
        return result;
    }

    /**
     * What a future failed with. If that is an {@link Error}, which a future keeps like any other, the process ends.
     */
    public static Throwable cause(Throwable failure) {
        Throwable cause =
                failure instanceof CompletionException && failure.getCause() != null ? failure.getCause() : failure;
        Fatal.endIfError(cause);
        return cause;
    }
}
