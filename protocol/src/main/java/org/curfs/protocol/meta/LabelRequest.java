package org.curfs.protocol.meta;

import java.util.List;
import java.util.Map;
import org.curfs.protocol.InodeId;
import org.jspecify.annotations.Nullable;

/**
 * A request to the meta server about the classification of files by access pattern (their {@link Label}), or about the
 * model that predicts it.
 */
public sealed interface LabelRequest<R> extends MetaRequest<R> {
    /**
     * Reports a client's recent reads and writes, and returns the class of each file, in order. A client sends it about
     * once a second.
     */
    record ReportAccesses(List<Accesses> files) implements LabelRequest<List<Label>> {}

    /**
     * Sets a file's {@link Label} by hand, or with null leaves it to the classifier again. The reply is the label that
     * the file now has. A directory passes its pin on to what is made in it from now on. Durable.
     */
    record Pin(InodeId inode, @Nullable Label label) implements LabelRequest<Label> {}

    /** Asks how the use of a regular file or a directory is classified and why, and where its bytes are stored. */
    record Explain(InodeId inode) implements LabelRequest<Explanation> {}

    /** Asks for a description of the decision tree that classifies files. */
    record GetModel() implements LabelRequest<ModelSummary> {}

    /**
     * Retrains the file classifier on the pool's history now, and keeps the new decision tree if it is better. Durable.
     */
    record Retrain() implements LabelRequest<RetrainOutcome> {}

    /** Asks how much space the writes that are not yet merged into parity take in the whole pool. */
    record GetLogUsage() implements LabelRequest<LogUsage> {}

    /** Counts the files in use that have each {@link Label}. An idle file is labelled read-only, and is not counted. */
    record CountLabels() implements LabelRequest<Map<Label, Long>> {}

    /**
     * The decision tree that classifies files, as text, and where it came from.
     *
     * @param samples how many samples the pool has to retrain on
     */
    record ModelSummary(String origin, int samples, List<String> tree) {}

    /** Whether a retrained decision tree was kept, and why. */
    record RetrainOutcome(boolean kept, String reason) {}
}
