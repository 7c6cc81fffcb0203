package org.curfs.protocol.meta;

import java.util.List;
import java.util.Map;
import org.curfs.protocol.InodeId;
import org.jspecify.annotations.Nullable;

/** Labels, the model that predicts them, and what they lead to. */
public sealed interface LabelRequest<R> extends MetaRequest<R> {
    /** A client sends this about once a second. The reply has the label of each file, in order. */
    record ReportAccesses(List<Accesses> files) implements LabelRequest<List<Label>> {}

    /**
     * Durable. Pins the label of a file, or with null leaves it to the classifier, and answers with its label now. A
     * directory passes its pin on to what is made in it from now on.
     */
    record Pin(InodeId inode, @Nullable Label label) implements LabelRequest<Label> {}

    /** Describes a regular file or a directory. */
    record Explain(InodeId inode) implements LabelRequest<Explanation> {}

    /** The tree in use. */
    record GetModel() implements LabelRequest<ModelSummary> {}

    /** Durable. Retrains on the pool's history now, and keeps the new tree if it is better. */
    record Retrain() implements LabelRequest<RetrainOutcome> {}

    /** The logs and reserved extents of the whole pool. */
    record GetLogUsage() implements LabelRequest<LogUsage> {}

    /** How many of the files in use have each label. A file at rest is read-only, and is not counted. */
    record CountLabels() implements LabelRequest<Map<Label, Long>> {}

    /**
     * A model in words.
     *
     * @param samples how many the pool has to retrain on
     */
    record ModelSummary(String origin, int samples, List<String> tree) {}

    /** What came of retraining, and why. */
    record RetrainOutcome(boolean kept, String reason) {}
}
