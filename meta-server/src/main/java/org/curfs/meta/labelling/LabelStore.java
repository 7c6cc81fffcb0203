package org.curfs.meta.labelling;

import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.curfs.meta.label.FileType;
import org.curfs.meta.label.TrainedModel;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.Label;
import org.curfs.protocol.meta.LabelRequest;
import org.jspecify.annotations.Nullable;

/**
 * The persistent storage behind the file classifier. It holds the labels that users have pinned, the learned labels and
 * the model, which all survive a restart.
 */
public interface LabelStore {
    /** The stored facts about one inode that the classifier needs. */
    record Stored(
            Attributes attributes,
            FileType type,
            long bornNanos,
            @Nullable Label pin) {}

    @Nullable
    Stored find(InodeId inode);

    /** The files whose learned label is not read-only. */
    Map<InodeId, Label> learned();

    TrainedModel model();

    int regionBytes();

    CompletableFuture<?> relabel(Map<InodeId, Label> labels);

    /** Pins or unpins a label, durably. */
    CompletableFuture<?> pin(LabelRequest.Pin request);

    /** Replaces the model, durably. */
    CompletableFuture<?> adopt(TrainedModel model);
}
