package org.curfs.meta.raft;

import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.curfs.common.Internal;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.meta.LanRequest;
import org.curfs.protocol.net.Network;
import org.curfs.protocol.net.Standing;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Starts a meta server's Raft node ({@link Member}) once that is safe, and then makes it hand over the leadership
 * whenever its drive is slow.
 */
@Internal
public final class MemberSupervisor implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(MemberSupervisor.class);
    private static final Duration POLL = Duration.ofMillis(50);

    private final Environment env;
    private final Network network;
    private final Member.Settings settings;
    private final Member member;
    private final DriveSpeed drive;
    private final Gossip gossip;
    /** Held while the directory may be written, so that nothing is once this is closed. */
    private final Object writing = new Object();

    private volatile boolean running;
    private volatile boolean closed;
    private boolean wasSlow;

    public MemberSupervisor(Environment env, Network network, Member.Settings settings, Member member) {
        this.env = env;
        this.network = network;
        this.settings = settings;
        this.member = member;
        drive = new DriveSpeed(env.clock()::monotonicNanos);
        gossip = new Gossip(settings.seat().machine(), network, env.clock(), drive);
    }

    /**
     * Blocks until Ratis runs, which may take other members.
     *
     * @param waiting is told a sentence whenever the reason for waiting changes
     */
    public void start(Consumer<String> waiting) throws IOException {
        StartGuard guard = new StartGuard(
                settings.directory(),
                settings.seat().machine(),
                member.readLog(),
                gossip,
                () -> env.onLoop(() -> network.call(new LanRequest.GetSettings())));
        env.loop().execute(() -> {
            network.services().serveStandings(gossip);
            keepInTouch();
        });
        String told = "";
        while (true) {
            Optional<String> obstacle;
            synchronized (writing) {
                if (closed) {
                    throw new IOException("The meta server was stopped before it had started.");
                }
                obstacle = guard.obstacle();
                if (obstacle.isEmpty()) {
                    run(guard);
                    return;
                }
            }
            if (!obstacle.get().isEmpty() && !obstacle.get().equals(told)) {
                told = obstacle.get();
                waiting.accept(told);
            }
            LockSupport.parkNanos(POLL.toNanos());
        }
    }

    /** A sentence that says why nothing can be committed, if hung drives are the cause. */
    public Optional<String> stall() {
        return gossip.peers().stall();
    }

    /** Blocking. */
    @Override
    public void close() throws IOException {
        closed = true;
        synchronized (writing) {
            member.close();
        }
    }

    private void run(StartGuard guard) throws IOException {
        ProgressRecord noted = guard.admit();
        member.protectUpTo(noted.committedIndex());
        member.start(guard.log());
        running = true;
        ProgressRecorder recorder = new ProgressRecorder(settings, member, gossip, drive, noted);
        Thread.ofPlatform().name("raft-progress").daemon().start(() -> keepNoting(recorder));
    }

    private void keepNoting(ProgressRecorder recorder) {
        while (true) {
            synchronized (writing) {
                if (closed || !member.isAlive()) {
                    return;
                }
                try {
                    recorder.step();
                } catch (IOException | RuntimeException e) {
                    // If Ratis has closed meanwhile, the member itself finds out why.
                    if (member.isAlive()) {
                        member.fail(e);
                    }
                }
            }
            LockSupport.parkNanos(Gossip.EVERY.toNanos());
        }
    }

    private void keepInTouch() {
        if (closed) {
            return;
        }
        env.clock().schedule(Gossip.EVERY, this::keepInTouch);
        gossip.round();
        GroupView peers = gossip.peers();
        boolean slow = peers.own().slow();
        member.noteTroubles(
                peers.all().filter(Standing::slow).map(Standing::machine).collect(Collectors.toSet()), gossip.stuck());
        if (slow && !wasSlow) {
            LOG.warn("The drive under {} hangs or crawls; check it.", settings.directory());
        } else if (wasSlow && !slow) {
            LOG.info("The drive under {} works again.", settings.directory());
        }
        wasSlow = slow;
        if (slow && running) {
            peers.successor().ifPresent(member::handOver);
        }
    }
}
