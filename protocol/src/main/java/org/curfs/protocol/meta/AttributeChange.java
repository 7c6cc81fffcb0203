package org.curfs.protocol.meta;

import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** What {@code chmod}, {@code chown} and {@code utimens} set. Null leaves a field alone. */
public record AttributeChange(
        @Nullable Integer mode,
        @Nullable Integer uid,
        @Nullable Integer gid,
        @Nullable Instant accessed,
        @Nullable Instant modified) {}
