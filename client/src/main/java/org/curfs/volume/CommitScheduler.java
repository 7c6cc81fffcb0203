package org.curfs.volume;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.TreeSet;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Futures;
import org.curfs.volume.WriteCost.Kind;
import org.jspecify.annotations.Nullable;

/**
 * Decides when the buffered writes of each region of a file are made durable, oldest first. A region gathers writes for
 * a while, unless the backlog is so long that it or those behind it would then be late. Few commits run at once, so
 * that the disks' queues stay short for the programs that sync.
 */
final class CommitScheduler {
    private static final long GATHER_NANOS = Duration.ofMillis(1500).toNanos();

    /**
     * Under pressure a region still gets this long if the disks have other work, which is enough to fill one in order.
     */
    private static final long LEAST_GATHER_NANOS = Duration.ofMillis(250).toNanos();

    /** Stripes are started so that the last of those waiting is done when the first is this old. */
    private static final long STRIPES_DONE_NANOS = Duration.ofMillis(2400).toNanos();

    /** Other work gains nothing from a long backlog, and is started when that is half of what may wait. */
    private static final long SHORT_BACKLOG_NANOS = Kind.UPDATE.longestBacklogNanos / 2;

    /**
     * The meta server syncs half a second after a change. A commit that is this old asks for a sync at once instead.
     */
    private static final long LATE_NANOS = Duration.ofSeconds(2).toNanos();

    private static final long BURST_EVERY_NANOS = Duration.ofMillis(500).toNanos();
    private static final long OVERDUE_NANOS = Duration.ofMillis(3500).toNanos();
    private static final long LOG_WORK_AT_ONCE_NANOS = Duration.ofMillis(250).toNanos();
    private static final int FEW_AT_ONCE = 16;
    private static final int MANY_AT_ONCE = 256;
    private static final int STRIPES_OUT_OF_TURN = 2;

    private static final Comparator<Ticket> OLDEST_FIRST =
            Comparator.<Ticket>comparingLong(ticket -> ticket.sinceNanos).thenComparingLong(ticket -> ticket.serial);

    /** The regions that wait for one kind of commit. */
    private static final class Queue {
        final NavigableSet<Ticket> tickets = new TreeSet<>(OLDEST_FIRST);
        int underWay;
    }

    /** A region's place in a queue, dated from its oldest write that no commit has begun on. */
    private static final class Ticket {
        final OpenRegion region;
        final long sinceNanos;
        final long serial;
        Queue queue;

        Ticket(OpenRegion region, long sinceNanos, long serial, Queue queue) {
            this.region = region;
            this.sinceNanos = sinceNanos;
            this.serial = serial;
            this.queue = queue;
        }
    }

    private final Clock clock;
    private final MetaClient meta;
    private final WriteBacklog backlog;
    private final int stripesAtOnce;
    private final Runnable onCommitted;
    private final Map<OpenRegion, Ticket> tickets = new HashMap<>();

    private final Queue stripes = new Queue();

    /** Regions with large writes, but not yet enough of them to be rewritten. */
    private final Queue growing = new Queue();

    private final Queue updates = new Queue();

    /** Regions whose bytes are durable or on their way, so that only the meta server has to hear of them. */
    private final Queue news = new Queue();

    private final Queue failed = new Queue();

    /** Holds no tickets. It only counts the stripes that were started ahead of their turn. */
    private final Queue outOfTurn = new Queue();

    /** The commits under way that have bytes to make durable. */
    private final NavigableSet<Ticket> committing = new TreeSet<>(OLDEST_FIRST);

    private long serials;

    CommitScheduler(Clock clock, MetaClient meta, WriteBacklog backlog, int stripesAtOnce, Runnable onCommitted) {
        this.clock = clock;
        this.meta = meta;
        this.backlog = backlog;
        this.stripesAtOnce = stripesAtOnce;
        this.onCommitted = onCommitted;
    }

    /** Queues a region that has taken a write, unless it is queued already. */
    void add(OpenRegion region) {
        if (!tickets.containsKey(region)) {
            Ticket ticket = new Ticket(region, clock.monotonicNanos(), ++serials, queueFor(region));
            tickets.put(region, ticket);
            ticket.queue.tickets.add(ticket);
        }
    }

    /** Moves a region to the right queue after the kind of work that it needs has changed. */
    void update(OpenRegion region) {
        Ticket ticket = tickets.get(region);
        Queue queue = queueFor(region);
        if (ticket != null && ticket.queue != queue) {
            ticket.queue.tickets.remove(ticket);
            ticket.queue = queue;
            queue.tickets.add(ticket);
        }
    }

    void remove(OpenRegion region) {
        Ticket ticket = tickets.remove(region);
        if (ticket != null) {
            ticket.queue.tickets.remove(ticket);
        }
    }

    private Queue queueFor(OpenRegion region) {
        WriteCost cost = region.waitingCost();
        if (region.hasFailed()) {
            return failed;
        } else if (cost.units() == 0) {
            return news;
        } else if (cost.makesStripe()) {
            return stripes;
        }
        return cost.kind() == Kind.REWRITE ? growing : updates;
    }

    /** Whether the disks have fallen behind, whatever the estimates say. */
    boolean isOverdue() {
        return isOverdue(committing)
                || isOverdue(stripes.tickets)
                || isOverdue(growing.tickets)
                || isOverdue(updates.tickets);
    }

    private boolean isOverdue(NavigableSet<Ticket> some) {
        return !some.isEmpty() && ageNanos(some.first()) > OVERDUE_NANOS;
    }

    /** Commits a region ahead of its turn, unless that would take the disks from the stripes that have waited. */
    void hurry(OpenRegion region) {
        Ticket ticket = tickets.get(region);
        if (ticket != null && ticket.queue != failed) {
            if (ticket.queue != stripes) {
                start(ticket, ticket.queue, false);
            } else if (outOfTurn.underWay < STRIPES_OUT_OF_TURN) {
                start(ticket, outOfTurn, false);
            }
        }
    }

    /** @param pressed whether writers are waiting, or memory is running short */
    void startWhatIsDue(boolean pressed) {
        for (Ticket next = nextStripe(pressed); next != null; next = nextStripe(pressed)) {
            start(next, stripes, false);
        }
        startGrowing(pressed);
        for (Ticket next = nextUpdate(pressed); next != null; next = nextUpdate(pressed)) {
            start(next, updates, false);
        }
        while (news.underWay < MANY_AT_ONCE && hasGathered(news)) {
            start(news.tickets.first(), news, false);
        }
        while (failed.underWay < FEW_AT_ONCE && hasGathered(failed)) {
            start(failed.tickets.first(), failed, false);
        }
    }

    private @Nullable Ticket nextStripe(boolean pressed) {
        if (stripes.tickets.isEmpty() || stripes.underWay >= stripesAtOnce) {
            return null;
        }
        Ticket oldest = stripes.tickets.first();
        boolean due = hasGathered(stripes)
                || (pressed && mayBePressed(oldest))
                || isLastCall(oldest)
                || backlog.nanos(Kind.SPARSE_STRIPE) > SHORT_BACKLOG_NANOS;
        return due ? firstReady(stripes) : null;
    }

    /**
     * Starts the commits of regions with large writes that are due. While other regions are being rewritten, these are
     * left to grow, since the same work then stores more.
     */
    private void startGrowing(boolean pressed) {
        while (hasGathered(growing) && hasRoomInLogs(growing)) {
            start(growing.tickets.first(), growing, false);
        }
        if (growing.tickets.isEmpty()
                || backlog.underWayNanos(true) > 0
                || !(pressed || isLastCall(growing.tickets.first()))) {
            return;
        }
        // Their cost is estimated from the speed of rewrites, so one must be measured even if none is full enough.
        boolean measure = !backlog.hasMeasured(Kind.REWRITE);
        List<Ticket> oldest = new ArrayList<>();
        for (Ticket ticket : growing.tickets) {
            if (oldest.size() + growing.underWay >= (measure ? stripesAtOnce : FEW_AT_ONCE)) {
                break;
            }
            oldest.add(ticket);
        }
        for (Ticket ticket : oldest) {
            if (growing.tickets.contains(ticket)) {
                boolean halfFull = ticket.region.waitingCost().units() >= WriteCost.ONE / 2;
                boolean rewrite = (measure || halfFull) && stripes.underWay < stripesAtOnce;
                start(ticket, rewrite ? stripes : growing, rewrite);
            }
        }
    }

    private @Nullable Ticket nextUpdate(boolean pressed) {
        if (updates.tickets.isEmpty()) {
            return null;
        }
        boolean due = isInCurrentBurst(updates.tickets.first())
                || hasGathered(updates)
                || (pressed && mayBePressed(updates.tickets.first()))
                || backlog.journalLoad() > 0.5
                || backlog.nanos(false) > SHORT_BACKLOG_NANOS;
        return due && hasRoomInLogs(updates) ? firstReady(updates) : null;
    }

    private boolean hasRoomInLogs(Queue queue) {
        return queue.underWay < FEW_AT_ONCE
                || (queue.underWay < MANY_AT_ONCE && backlog.underWayNanos(false) < LOG_WORK_AT_ONCE_NANOS);
    }

    /**
     * A commit of a region that is being flushed would only wait, so such a region is passed over while it is young.
     */
    private @Nullable Ticket firstReady(Queue queue) {
        for (Ticket ticket : queue.tickets) {
            if (!ticket.region.isFlushing() || ageNanos(ticket) > GATHER_NANOS) {
                return ticket;
            }
        }
        return null;
    }

    /**
     * Updates fall due in bursts, a little early. A trickle of commits would keep the journals syncing, and every
     * {@code close} would wait behind a sync.
     */
    private boolean isInCurrentBurst(Ticket ticket) {
        long burstNanos = Math.floorDiv(clock.monotonicNanos(), BURST_EVERY_NANOS) * BURST_EVERY_NANOS;
        return burstNanos - ticket.sinceNanos > GATHER_NANOS - BURST_EVERY_NANOS;
    }

    private boolean hasGathered(Queue queue) {
        return !queue.tickets.isEmpty() && ageNanos(queue.tickets.first()) > GATHER_NANOS;
    }

    private boolean mayBePressed(Ticket ticket) {
        return ageNanos(ticket) > LEAST_GATHER_NANOS || backlog.underWayNanos(true) + backlog.underWayNanos(false) == 0;
    }

    private boolean isLastCall(Ticket oldest) {
        return (double) ageNanos(oldest) + backlog.nanos(true) > STRIPES_DONE_NANOS;
    }

    private long ageNanos(Ticket ticket) {
        return clock.monotonicNanos() - ticket.sinceNanos;
    }

    /** @param countedIn the queue whose limit on commits at once applies */
    private void start(Ticket ticket, Queue countedIn, boolean rewrite) {
        OpenRegion region = ticket.region;
        remove(region);
        countedIn.underWay++;
        if (ticket.queue != failed && !region.isDurable()) {
            committing.add(ticket);
        }
        Futures.detach(
                region.commit(rewrite).whenComplete((_, failure) -> {
                    countedIn.underWay--;
                    if (committing.remove(ticket) && ageNanos(ticket) > LATE_NANOS) {
                        Futures.detach(meta.sync(), "sync the metadata");
                    }
                    if (failure != null) {
                        add(region);
                    }
                    onCommitted.run();
                }),
                "commit writes");
    }
}
