package org.curfs.meta;

import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.curfs.meta.log.MirroredLog;
import org.curfs.meta.placement.Room;
import org.curfs.meta.raft.TermLog;
import org.curfs.meta.repair.Ledger;
import org.curfs.meta.state.Command;
import org.curfs.meta.state.MetaState;
import org.curfs.meta.state.Upkeep;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.StripeRequest;

/** Gives the repair code its access to this meta server's state, log and disks. */
final class LoggedLedger implements Ledger {
    private final MetaState state;
    private final Committer committer;
    private final MetadataStore store;
    private final DiskTracker disks;

    LoggedLedger(MetaState state, Committer committer, MetadataStore store, DiskTracker disks) {
        this.state = state;
        this.committer = committer;
        this.store = store;
        this.disks = disks;
    }

    @Override
    public MetaState state() {
        return state;
    }

    @Override
    public CompletableFuture<?> commitDurably(Supplier<Upkeep> command) {
        return committer.commit(() -> new Command.Keep(command.get()), true, Committer.Reply.DURABLE);
    }

    @Override
    public CompletableFuture<StripeLayout> durableLayout(StripeId stripe) {
        return committer.durableQuery(new StripeRequest.GetStripe(stripe)).thenApply(StripeLayout.class::cast);
    }

    @Override
    public boolean isReplicated() {
        return store.log() instanceof TermLog;
    }

    @Override
    public long commands() {
        return committer.changes();
    }

    @Override
    public CompletableFuture<Done> releaseFormerDisks() {
        return committer
                .sync()
                .thenCompose(
                        _ -> store.mirror().map(MirroredLog::releaseFormerDisks).orElseGet(Futures::done));
    }

    @Override
    public CompletableFuture<Done> rewriteLog() {
        return store.mirror().map(MirroredLog::rewrite).orElseGet(Futures::done);
    }

    @Override
    public List<Room> rooms() {
        return disks.free();
    }

    @Override
    public void avoid(Set<DiskId> doomed) {
        disks.avoid(doomed);
    }
}
