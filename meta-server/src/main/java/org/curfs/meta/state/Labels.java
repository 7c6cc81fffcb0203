package org.curfs.meta.state;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Objects;
import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;
import org.curfs.meta.label.TrainedModel;
import org.curfs.meta.labelling.LabelStore;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.meta.Label;
import org.jspecify.annotations.Nullable;

/**
 * The part of the metadata that stores the file classifier's model, and each file's learned or pinned label (read-only,
 * write-only or read-write). A learned label is in its inode, and a separate row lists the files in use.
 */
public final class Labels {
    private final Rows rows;
    private final Inodes inodes;
    private final NavigableSet<Long> inUse;
    private TrainedModel model = TrainedModel.STARTING;

    Labels(Rows rows, Inodes inodes) {
        this.rows = rows;
        this.inodes = inodes;
        inUse = rows.watchKeys(RowKind.IN_USE);
        rows.watch(
                RowKind.MODEL,
                (_, _, after) -> model = TrainedModel.decode(new Decoder(Objects.requireNonNull(after))));
    }

    public LabelStore.@Nullable Stored find(InodeId id) {
        Inode inode = inodes.find(id);
        return inode == null
                ? null
                : new LabelStore.Stored(inode.attributes(), inode.fileType, inode.bornNanos, inode.pin);
    }

    public Map<InodeId, Label> learned() {
        Map<InodeId, Label> labels = new LinkedHashMap<>();
        inUse.stream().map(InodeId::new).forEach(id -> labels.put(id, inodes.get(id).label));
        return labels;
    }

    public TrainedModel model() {
        return model;
    }

    Done pin(InodeId id, @Nullable Label label) {
        Inode inode = inodes.get(id);
        if (!inode.isRegular() && !inode.isDirectory()) {
            throw Fault.INVALID.because("Only a regular file or a directory has a label; name one of those.");
        }
        inode.pin = label;
        inodes.save(inode);
        return Done.DONE;
    }

    /** Files that are gone are passed over. */
    Done relabel(List<Command.Relabel.Entry> labels) {
        for (Command.Relabel.Entry entry : labels) {
            Inode inode = inodes.find(entry.inode());
            if (inode != null && inode.isRegular() && inode.label != entry.label()) {
                inode.label = entry.label();
                inodes.save(inode);
                if (inode.label == Label.READ_ONLY) {
                    rows.remove(RowKind.IN_USE.key(inode.id.value()));
                } else {
                    rows.put(RowKind.IN_USE.key(inode.id.value()), new Encoder().flag(true));
                }
            }
        }
        return Done.DONE;
    }

    Done adopt(TrainedModel trained) {
        rows.put(RowKind.MODEL.key(0), trained.encode(new Encoder()));
        return Done.DONE;
    }
}
