package org.curfs.chunk.lanes;

import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.Done;

/**
 * Where a {@link LaneLeader} is in its life. The legal moves are:
 *
 * <pre>
 * Leading -> Closing       it is asked to close the lane
 * Leading -> Over          a member has failed, it is deposed, or it has closed a lane that was merged and idle
 * Closing -> Over          the close has ended, however that went, or any of the above has happened first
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

    /**
     * It appends nothing more. The next request for the lane gets a new leader.
     *
     * @param closed the close that it had begun, which may still be under way; or else a refusal
     */
    record Over(CompletableFuture<Done> closed) implements LeaderState {}
}
