package org.curfs.protocol.net;

import java.util.Map;
import org.curfs.common.Internal;

/**
 * The state of a meta server's Raft log and drive, as it reports them to the other meta servers. The report travels
 * outside Raft, so that it also works before Raft has started.
 *
 * @param members the address of each meta server, by machine, as the sender's log has them
 * @param term the sender's Raft term
 * @param lastTerm with {@code lastIndex}, the last entry of the sender's log
 * @param writeMillis how long the latest write to the sender's directory took, or has taken so far
 * @param slow whether the drive under that directory has hung or been very slow for too long
 * @param serials for each machine, the highest serial that its directory is known to have reached
 */
@Internal
public record Standing(
        String machine,
        Map<String, Address> members,
        Condition condition,
        long term,
        long lastTerm,
        long lastIndex,
        long writeMillis,
        boolean slow,
        Map<String, Long> serials) {
    /** Whether a meta server's Raft log can be relied on. */
    public enum Condition {
        SOUND,
        /**
         * The log was restored from an older copy. It can be read, but may lack entries that the sender acknowledged
         * and votes that it gave.
         */
        PUT_BACK,
        DAMAGED
    }

    /**
     * Receives the state reports of other meta servers, and answers with this one's. It is called on the event loop.
     */
    public interface Handler {
        /** Takes note of another meta server's standing, and answers with its own. */
        Standing exchange(Standing other);

        /** Takes note of the serials that a client was told earlier, and answers with the highest known. */
        Map<String, Long> exchangeSerials(Map<String, Long> remembered);
    }
}
