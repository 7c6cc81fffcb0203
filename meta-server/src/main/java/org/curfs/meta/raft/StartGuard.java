package org.curfs.meta.raft;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.curfs.protocol.net.Address;
import org.curfs.protocol.net.Standing.Condition;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Decides when a member that starts may let Ratis run, and so vote and acknowledge entries.
 *
 * <ul>
 *   <li>A sound member waits until most members have answered. Only the same release can, so nothing is upgraded
 *       before that; and their answers may show that its directory has been put back.
 *   <li>A member that was put back, or is damaged, waits until a leader has committed a batch without it. Everything
 *       that was ever committed then lies on a majority of the others, so what it has forgotten no longer matters.
 *   <li>If the others are too few for that, see {@link GroupView#isNeededToElect}.
 * </ul>
 *
 * <p>Until it is admitted, a sound member changes nothing in its directory. The methods block.
 */
final class StartGuard {
    /** While this file exists, the member does not trust its log. A person may remove it to overrule that. */
    static final String PUT_BACK = "put-back";

    /** Enough for every running member and client to get in touch. It also outlasts a leader's lease. */
    private static final Duration LISTENING = Gossip.EVERY.multipliedBy(3);

    private static final Logger LOG = LoggerFactory.getLogger(StartGuard.class);

    private final Path directory;
    private final String machine;
    private final Gossip gossip;
    private final Supplier<CompletableFuture<?>> askLeader;
    private final long startNanos = System.nanoTime();
    private RaftFiles log;
    private ProgressRecord progress;
    private @Nullable String damage;
    private boolean putBack;
    private @Nullable CompletableFuture<?> leaderReply;

    /** @param askLeader sends a request that a leader answers only while it can commit */
    StartGuard(Path directory, String machine, RaftFiles log, Gossip gossip, Supplier<CompletableFuture<?>> askLeader)
            throws IOException {
        this.directory = directory;
        this.machine = machine;
        this.log = log;
        this.gossip = gossip;
        this.askLeader = askLeader;
        Optional<ProgressRecord.Found> found = ProgressRecord.read(directory);
        progress = found.map(ProgressRecord.Found::progress).orElse(ProgressRecord.NONE);
        gossip.remember(progress.serials());
        gossip.remember(Map.of(machine, progress.serial()));
        boolean copied = found.map(ProgressRecord.Found::copied).orElse(log.isMarked());
        damage = log.damage();
        // In a copy that was made while the server ran, the log may well be older than the progress record.
        if (damage == null && !copied && log.last().getIndex() < progress.committedIndex()) {
            damage =
                    "its log ends at entry " + log.last().getIndex() + ", but had reached " + progress.committedIndex();
        }
        putBack = Files.exists(directory.resolve(PUT_BACK));
        if (damage == null && (copied || log.hasLostTerm() || log.term() < progress.term())) {
            distrust();
        }
        tell();
    }

    /**
     * Looks at what has been heard. Empty if the member may start, or else a sentence on what it waits for, which is
     * itself empty during the first moments.
     *
     * @throws IOException if the directory is damaged and there is no other member
     */
    Optional<String> obstacle() throws IOException {
        GroupView peers = gossip.peers();
        if (damage == null && gossip.ownSerial() > progress.serial()) {
            distrust();
            tell();
            return Optional.of("");
        }
        boolean listened = System.nanoTime() - startNanos > LISTENING.toNanos();
        if (damage == null && !putBack) {
            boolean enough = peers.missing().isEmpty() || (listened && peers.hasMajority());
            return enough ? Optional.empty() : Optional.of(listened ? tooFew(peers) : "");
        } else if (!listened) {
            return Optional.of("");
        } else if (damage != null && peers.isAlone()) {
            throw new IOException("The metadata in " + directory + " cannot be used: " + damage
                    + ". No other meta server is known, so this may be its only copy; keep it. Start the pool's other"
                    + " meta servers if it has any, or else restore a backup into a new directory with 'curfs meta"
                    + " restore'.");
        }
        boolean safe = hasLeaderCommitted() || (damage == null && peers.isNeededToElect());
        return safe ? Optional.empty() : Optional.of(distrusted(peers));
    }

    /** Makes the directory ready for Ratis, and gives what it has durably noted there. */
    ProgressRecord admit() throws IOException {
        if (damage != null) {
            log = log.moveAside();
        }
        if (damage != null || putBack) {
            log.abstainUpTo(Math.max(progress.term(), gossip.peers().highestTerm()), machine);
            LOG.info("This meta server may now take part again, and catches up with any that is ahead of it.");
        }
        note();
        if (Files.deleteIfExists(directory.resolve(PUT_BACK))) {
            SnapshotFile.sync(directory);
        }
        damage = null;
        putBack = false;
        tell();
        return progress;
    }

    RaftFiles log() {
        return log;
    }

    /**
     * Marks the directory as put back from a copy. The marker file is written first, since the other steps remove the
     * evidence.
     */
    private void distrust() throws IOException {
        if (!putBack) {
            LOG.warn("{} is a copy, and may be older than what this meta server has promised.", directory);
        }
        putBack = true;
        Files.write(directory.resolve(PUT_BACK), new byte[0]);
        SnapshotFile.sync(directory);
        log.abstainUpTo(progress.term(), machine);
        note();
    }

    private void note() throws IOException {
        long committedIndex = Math.min(progress.committedIndex(), log.last().getIndex());
        progress = new ProgressRecord(gossip.ownSerial() + 1, log.term(), committedIndex, gossip.serials());
        progress.write(directory);
        gossip.remember(Map.of(machine, progress.serial()));
    }

    private void tell() {
        Condition readable = putBack ? Condition.PUT_BACK : Condition.SOUND;
        gossip.say(
                new Gossip.Own(log.members(), damage != null ? Condition.DAMAGED : readable, log.term(), log.last()));
    }

    private boolean hasLeaderCommitted() {
        if (leaderReply == null || leaderReply.isCompletedExceptionally()) {
            leaderReply = askLeader.get();
        }
        return leaderReply.state() == CompletableFuture.State.SUCCESS;
    }

    private String tooFew(GroupView peers) {
        String upgrade = log.isMarked() ? "" : " Until then " + directory + " stays as the first release left it.";
        return "Most of the meta servers must run this release of CURFS; start or upgrade " + names(peers) + "."
                + upgrade;
    }

    private String distrusted(GroupView peers) {
        String start = peers.missing().isEmpty() ? "" : " Start " + names(peers) + ".";
        if (damage != null) {
            return "The metadata in " + directory + " cannot be used: " + damage
                    + ". Keep it. This server fetches a new copy as soon as the others have elected a leader." + start
                    + " If they are too few for that, stop the pool, save a sound server's metadata with"
                    + " 'curfs meta backup --dir', and restore that.";
        }
        return directory + " may have been put back from an older copy, so this server does not vote until the others"
                + " have elected a leader." + start + " If they never can, remove the file "
                + directory.resolve(PUT_BACK)
                + " and start this server again; changes that only a lost server had are then lost.";
    }

    private static String names(GroupView peers) {
        return peers.missing().stream().map(Address::toString).collect(Collectors.joining(", "));
    }
}
