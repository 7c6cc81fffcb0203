package org.curfs.meta;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.curfs.meta.label.TrainedModel;
import org.curfs.meta.labelling.LabelStore;
import org.curfs.meta.state.Command;
import org.curfs.meta.state.MetaState;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Label;
import org.curfs.protocol.meta.LabelRequest;
import org.jspecify.annotations.Nullable;

/** Keeps labels in the state machine, through its log. */
final class LoggedLabels implements LabelStore {
    private static final int LABELS_PER_COMMAND = 1024;

    private final MetaState state;
    private final Committer committer;

    LoggedLabels(MetaState state, Committer committer) {
        this.state = state;
        this.committer = committer;
    }

    @Override
    public @Nullable Stored find(InodeId inode) {
        return state.labels().find(inode);
    }

    @Override
    public Map<InodeId, Label> learned() {
        return state.labels().learned();
    }

    @Override
    public TrainedModel model() {
        return state.labels().model();
    }

    @Override
    public int regionBytes() {
        return state.geometry().regionBytes();
    }

    @Override
    public CompletableFuture<?> relabel(Map<InodeId, Label> labels) {
        List<Command.Relabel.Entry> entries = new ArrayList<>();
        labels.forEach((inode, label) -> entries.add(new Command.Relabel.Entry(inode, label)));
        return Futures.all(Batches.of(entries, LABELS_PER_COMMAND).stream()
                .map(batch -> committer.commit(() -> new Command.Relabel(batch), false, Committer.Reply.WRITTEN))
                .toList());
    }

    @Override
    public CompletableFuture<?> pin(LabelRequest.Pin request) {
        return committer.commit(
                () -> new Command.Pin(request.inode(), request.label()), false, Committer.Reply.DURABLE);
    }

    @Override
    public CompletableFuture<?> adopt(TrainedModel model) {
        return committer.commit(() -> new Command.AdoptModel(model), false, Committer.Reply.DURABLE);
    }
}
