package org.curfs.chunk.lanes;

import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.curfs.common.Invariant;
import org.curfs.protocol.Done;

/**
 * Where a {@link LaneLeader} is in its life. Once it is deposed it appends nothing more, and the next request for the
 * lane gets a new leader. The legal moves are:
 *
 * <pre>
 * Leading -> Closing              it is asked to close the lane
 * Leading -> Deposed              a member fails, a new leader is ordered, or it closes a lane that is merged and idle
 * Closing -> DeposedAfterClosing  the close ends, however that goes, or one of the above happens first
 * Deposed -> DeposedAfterClosing  a close that ended as soon as it began, or that it was asked for too late
 * </pre>
 */
sealed interface LeaderState {
    /** It takes writes. */
    record Leading() implements LeaderState {}

    /**
     * It lets the writes under way finish, and then merges and closes the lane. New writes wait, and are then refused.
     *
     * @param closed ends when the close does
     */
    record Closing(CompletableFuture<Done> closed) implements LeaderState {}

    /** A write that still reaches it is refused when its turn to be appended comes. */
    record Deposed() implements LeaderState {}

    /**
     * @param closed the close that it has begun, which may still be under way. Writes wait for it as in {@link Closing}
     */
    record DeposedAfterClosing(CompletableFuture<Done> closed) implements LeaderState {}

    default boolean isDeposed() {
        return this instanceof Deposed || this instanceof DeposedAfterClosing;
    }

    /** The close that it has begun, if any. */
    default Optional<CompletableFuture<Done>> closeBegun() {
        return switch (this) {
            case Leading _, Deposed _ -> Optional.empty();
            case Closing(var closed) -> Optional.of(closed);
            case DeposedAfterClosing(var closed) -> Optional.of(closed);
        };
    }

    default LeaderState toClosing(CompletableFuture<Done> closed) {
        return switch (this) {
            case Leading _ -> new Closing(closed);
            case Deposed _ -> new DeposedAfterClosing(closed);
            case Closing _, DeposedAfterClosing _ -> throw Invariant.broken("a leader closes its lane only once");
        };
    }

    default LeaderState toDeposed() {
        return switch (this) {
            case Leading _ -> new Deposed();
            case Closing(var closed) -> new DeposedAfterClosing(closed);
            case Deposed _, DeposedAfterClosing _ -> this;
        };
    }
}
