package org.curfs.system.simulation;

import java.util.concurrent.CompletableFuture;
import org.curfs.volume.Volume;

/** Uses a pool at random, and keeps a plain model of what it must find there. */
interface SimulatedProgram {
    /** Ends after so many operations, and answers false if one of them found no space. */
    CompletableFuture<Boolean> run(Volume volume, int operations);

    /** Checks what a crash has left against the model, and answers with a digest of it. */
    CompletableFuture<?> check(Volume volume, boolean powerCut);

    /** As {@link #check}, and the model goes on from what was found. */
    CompletableFuture<?> recover(Volume volume, boolean powerCut);

    /** An unmount has made everything durable. */
    void unmounted();
}
