package org.curfs.chunk.lanes;

import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.curfs.common.Invariant;
import org.curfs.protocol.Done;
import org.curfs.protocol.loop.Futures;

/**
 * Tracks the writes that one lane's leader has accepted, and pauses them while a round ends (rule 4). It is either open
 * or paused, and only one pause is in force at a time.
 */
final class WriteGate {
    /** Ends when the latest pause does. The gate is open while this is done. */
    private CompletableFuture<Done> resumed = Futures.done();

    /** Ends when the last write under way does. */
    private CompletableFuture<Done> drained = Futures.done();

    private int writesUnderWay;

    void writeBegan() {
        writesUnderWay++;
    }

    void writeEnded() {
        Invariant.check(writesUnderWay > 0, "a write ends only after it began");
        if (--writesUnderWay == 0) {
            drained.complete(Done.DONE);
        }
    }

    boolean hasWritesUnderWay() {
        return writesUnderWay > 0;
    }

    /** Ends when no write is under way. */
    CompletableFuture<Done> whenDrained() {
        if (hasWritesUnderWay() && drained.isDone()) {
            drained = new CompletableFuture<>();
        }
        return drained;
    }

    /** Holds back what is passed to {@link #whenOpen}, until the answer is run. Running that again does nothing. */
    Runnable pause() {
        Invariant.check(resumed.isDone(), "a lane's writes are paused for one round at a time");
        CompletableFuture<Done> pause = new CompletableFuture<>();
        resumed = pause;
        return () -> pause.complete(Done.DONE);
    }

    CompletableFuture<Done> whenOpen(Supplier<CompletableFuture<Done>> action) {
        return resumed.isDone() ? action.get() : resumed.thenCompose(_ -> whenOpen(action));
    }
}
