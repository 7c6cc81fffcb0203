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

/** What labelling needs of the replicated state. Pins, learned labels and the model all survive a restart there. */
public interface LabelStore {
    /** What the state has on one inode. */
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

    /** Durable. */
    CompletableFuture<?> pin(LabelRequest.Pin request);

    /** Durable. */
    CompletableFuture<?> adopt(TrainedModel model);
}
