package org.curfs.meta.raft;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import org.apache.ratis.server.protocol.TermIndex;
import org.curfs.protocol.net.Standing;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Writes a running member's {@link ProgressRecord}, which also tests its drive. It writes nothing while the pool is
 * idle, so that the drive may sleep. One thread uses it, and hangs when the drive does.
 */
final class ProgressRecorder {
    private static final Logger LOG = LoggerFactory.getLogger(ProgressRecorder.class);
    private static final int STUCK_STEPS_OF_A_DEAD_LOG = 30;

    /** Where Ratis stands. The stored term and the flushed index are durable, and follow the other two. */
    record Position(long term, long storedTerm, TermIndex last, long flushedIndex, long committedIndex) {
        /** Whether a write that was due at an earlier moment has got nowhere since. */
        boolean isStuckSince(Position before) {
            return storedTerm < before.term
                    || (flushedIndex == before.flushedIndex
                            && flushedIndex < Math.min(last.getIndex(), before.last.getIndex()));
        }
    }

    private final Path directory;
    private final String machine;
    private final Member member;
    private final Gossip gossip;
    private final DriveSpeed drive;
    private ProgressRecord noted;
    private Position before;
    private int stuckSteps;
    private boolean failing;

    ProgressRecorder(Member.Settings settings, Member member, Gossip gossip, DriveSpeed drive, ProgressRecord noted)
            throws IOException {
        directory = settings.directory();
        machine = settings.seat().machine();
        this.member = member;
        this.gossip = gossip;
        this.drive = drive;
        this.noted = noted;
        before = member.position();
    }

    void step() throws IOException {
        // Ratis holds its locks while it waits for the drive, so the time to query it counts as part of the write.
        drive.begin(gossip.peers().othersWriteMillis());
        Position now = member.position();
        gossip.say(new Gossip.Own(member.addresses(), Standing.Condition.SOUND, now.term(), now.last()));
        boolean stuck = now.isStuckSince(before);
        before = now;
        ProgressRecord next = progressAt(now);
        if (next.equals(noted) && !stuck && !drive.isInDoubt()) {
            drive.cancel();
            stuckSteps = 0;
            return;
        }
        boolean written = write(next);
        boolean quick = drive.end(stuck || !written);
        stuckSteps = stuck && written && quick ? stuckSteps + 1 : 0;
        if (stuckSteps >= STUCK_STEPS_OF_A_DEAD_LOG) {
            throw new IOException("it has stopped writing, though its drive works");
        }
    }

    private ProgressRecord progressAt(Position now) {
        long committedIndex = Math.max(noted.committedIndex(), now.committedIndex());
        boolean advanced = now.storedTerm() != noted.term() || committedIndex != noted.committedIndex();
        long serial = Math.max(noted.serial(), gossip.ownSerial()) + (advanced ? 1 : 0);
        return new ProgressRecord(serial, now.storedTerm(), committedIndex, gossip.serials());
    }

    /** A failure loses nothing, since nobody is told of a serial until it is durable. */
    private boolean write(ProgressRecord next) {
        try {
            next.write(directory);
            noted = next;
            gossip.remember(Map.of(machine, next.serial()));
            member.protectUpTo(next.committedIndex());
            failing = false;
        } catch (IOException e) {
            if (!failing) {
                LOG.warn("{} cannot be written ({}); check its drive.", directory, e.getMessage());
            }
            failing = true;
        }
        return !failing;
    }
}
