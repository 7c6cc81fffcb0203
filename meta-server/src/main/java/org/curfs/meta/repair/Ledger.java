package org.curfs.meta.repair;

import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.curfs.meta.placement.Room;
import org.curfs.meta.state.MetaState;
import org.curfs.meta.state.Upkeep;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;

/** The interface through which repair reads the metadata, commits changes to it, and learns the disks' free space. */
public interface Ledger {
    /** The metadata, for reading only. It may be ahead of what is durable. */
    MetaState state();

    /** The command is made when its turn comes. */
    CompletableFuture<?> commitDurably(Supplier<Upkeep> command);

    /** Fails once this server has stopped, or no longer leads. */
    CompletableFuture<StripeLayout> durableLayout(StripeId stripe);

    /** Whether other meta servers may lead before and after this one. */
    boolean isReplicated();

    /** Grows with every change to the metadata. */
    long commands();

    /** Takes the disks that have left the pool out of the metadata's own mirror. */
    CompletableFuture<Done> releaseFormerDisks();

    /** Rewrites the metadata's own copies, which repairs any corruption in them. */
    CompletableFuture<Done> rewriteLog();

    /** The free space of each disk that is online. */
    List<Room> rooms();

    /** New stripes keep off these disks where they can. */
    void avoid(Set<DiskId> doomed);
}
