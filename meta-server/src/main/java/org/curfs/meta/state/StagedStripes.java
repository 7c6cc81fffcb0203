package org.curfs.meta.state;

import java.util.List;
import java.util.NavigableSet;
import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;
import org.curfs.meta.table.Key;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.meta.FileRequest;
import org.jspecify.annotations.Nullable;

/**
 * Rule 21: the new stripes whose chunks are with their disks' kernels, and may not be durable yet. No file points at
 * one. Its row only says what the stripe was to become, so that the next mount can finish that after the death of the
 * process.
 */
final class StagedStripes {
    private final Rows rows;
    private final NavigableSet<Long> ids;

    StagedStripes(Rows rows) {
        this.rows = rows;
        ids = rows.watchKeys(RowKind.STAGED_STRIPE);
    }

    void add(FileRequest.CommitStripe intent) {
        rows.put(keyOf(intent.layout().id()), ChangeCodec.encode(new Encoder(), intent));
    }

    boolean contains(StripeId stripe) {
        return rows.find(keyOf(stripe)) != null;
    }

    /** Answers with what the stripe was to become, if it was staged. */
    FileRequest.@Nullable CommitStripe remove(StripeId stripe) {
        Decoder row = rows.find(keyOf(stripe));
        if (row == null) {
            return null;
        }
        rows.remove(keyOf(stripe));
        return decode(row);
    }

    List<FileRequest.CommitStripe> list() {
        return ids.stream().map(id -> decode(rows.get(keyOf(new StripeId(id))))).toList();
    }

    private static FileRequest.CommitStripe decode(Decoder row) {
        if (ChangeCodec.decode(row) instanceof FileRequest.CommitStripe intent) {
            return intent;
        }
        throw new IllegalArgumentException("The row of a staged stripe is malformed.");
    }

    private static Key keyOf(StripeId stripe) {
        return RowKind.STAGED_STRIPE.key(stripe.value());
    }
}
