package org.curfs.volume;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.curfs.common.Invariant;
import org.curfs.common.LoopThread;
import org.curfs.protocol.Code;
import org.curfs.protocol.Done;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.Futures;

/**
 * Throttles writers, so that every acknowledged write becomes durable within five seconds. A write is buffered at once,
 * but acknowledged only when the whole backlog, itself included, fits in the time and the memory allowed, or else when
 * the write is durable.
 *
 * <p>The files that have caused the backlog are held back first. A file with little in it has some leeway, and beyond
 * that its writes are committed out of turn, so it never waits for the others' backlog.
 */
final class WriteBehind {
    private static final double LIGHT_FILES_LOAD = 1.15;

    /** A file written in order needs only so many full regions on their way for each stripe that is made at once. */
    private static final double FULL_REGIONS_PER_STRIPE = 6;

    /**
     * What one region holds.
     *
     * @param unstoredBytes that no disk has yet
     * @param memoryBytes those, and the bytes that are kept until they are synced
     */
    record Usage(long unstoredBytes, long memoryBytes, WriteCost waiting, boolean failed) {
        static final Usage NONE = new Usage(0, 0, WriteCost.NONE, false);
    }

    private record HeldWrite(double mostLoad, boolean filledRegion, CompletableFuture<Done> acknowledged) {}

    private final Executor loop;
    private final WriteBacklog backlog;
    private final CommitScheduler scheduler;
    private final RegionBuffers buffers;
    private final int regionBytes;
    private final long limitBytes;
    private final int mostFullRegions;

    /** The regions that hold any bytes. */
    private final Map<OpenRegion, Usage> usages = new LinkedHashMap<>();

    private final Map<OpenFile, Integer> regionsOfFiles = new HashMap<>();
    private final List<HeldWrite> held = new ArrayList<>();
    private long unstoredBytes;
    private long memoryBytes;
    private long failedBytes;
    private int fullRegions;
    private boolean advancing;
    private boolean advanceAgain;
    private boolean stopped;

    WriteBehind(Environment env, MetaClient meta, JournalRoom journals, MemoryBudget budget, Geometry geometry) {
        int stripesAtOnce = budget.stripesAtOnce(geometry);
        loop = env.loop();
        backlog = new WriteBacklog(env.clock(), journals);
        scheduler = new CommitScheduler(env.clock(), meta, backlog, stripesAtOnce, this::advance);
        buffers = new RegionBuffers(geometry);
        regionBytes = geometry.regionBytes();
        limitBytes = budget.writeBufferBytes();
        mostFullRegions = (int) Math.ceil(FULL_REGIONS_PER_STRIPE * stripesAtOnce);
    }

    /** Empty if memory is short, since a buffer takes that of a whole region from the first byte on. */
    Optional<RegionBuffer> takeBuffer(Code code) {
        return memoryBytes + regionBytes <= limitBytes ? Optional.of(buffers.take(code)) : Optional.empty();
    }

    void tick() {
        buffers.tick();
        advance();
    }

    long unstoredBytes() {
        return unstoredBytes;
    }

    /** Retries the failed regions once their bytes fill the buffer, so that a writer gets the error. */
    CompletableFuture<Done> checkRoom() {
        return failedBytes < limitBytes
                ? Futures.done()
                : Futures.all(List.copyOf(usages.keySet()).stream()
                        .filter(OpenRegion::hasFailed)
                        .map(region -> region.flush(false))
                        .toList());
    }

    /** A region's buffers or their cost have changed. */
    void account(OpenRegion region, Usage now) {
        LoopThread.check(loop);
        Usage known = now.memoryBytes() == 0 ? usages.remove(region) : usages.put(region, now);
        Usage before = known == null ? Usage.NONE : known;
        int change = Long.signum(now.memoryBytes()) - Long.signum(before.memoryBytes());
        if (change != 0) {
            regionsOfFiles.merge(region.file, change, (count, more) -> count + more == 0 ? null : count + more);
        }
        unstoredBytes += now.unstoredBytes() - before.unstoredBytes();
        memoryBytes += now.memoryBytes() - before.memoryBytes();
        failedBytes += (now.failed() ? now.memoryBytes() : 0) - (before.failed() ? before.memoryBytes() : 0);
        Invariant.check(
                0 <= unstoredBytes && unstoredBytes <= memoryBytes,
                "the {} bytes that are not stored are among the {} that are buffered",
                unstoredBytes,
                memoryBytes);
        Invariant.check(
                !usages.isEmpty() || memoryBytes + failedBytes == 0,
                "an empty buffer has no bytes, not {}",
                memoryBytes);
        buffers.keepAtMost(limitBytes - memoryBytes);
        backlog.replace(before.waiting(), now.waiting());
        scheduler.update(region);
    }

    void noteWritten(OpenRegion region) {
        scheduler.add(region);
    }

    void forget(OpenRegion region) {
        scheduler.remove(region);
    }

    void beginStore(WriteCost cost) {
        backlog.begin(cost);
    }

    void endStore(WriteCost cost, boolean succeeded) {
        backlog.end(cost, succeeded);
    }

    /**
     * Ends when a write that these regions have just taken may be acknowledged.
     *
     * @param addedWork false if the write only goes along with work that was waiting anyway
     */
    CompletableFuture<Done> afterWrite(OpenFile file, List<OpenRegion> regions, boolean addedWork) {
        int ownRegions = regionsOfFiles.getOrDefault(file, 0);
        boolean light = ownRegions <= 2 || 8 * ownRegions <= usages.size();
        List<OpenRegion> full = regions.stream().filter(OpenRegion::isFull).toList();
        fullRegions += full.size();
        HeldWrite write =
                new HeldWrite(light || !addedWork ? LIGHT_FILES_LOAD : 1, !full.isEmpty(), new CompletableFuture<>());
        if (mayGo(write, load())) {
            write.acknowledged().complete(Done.DONE);
        } else {
            held.add(write);
            // If storing fails, the bytes stay buffered, and the next write, close or sync tells the program.
            Futures.forward(
                    Futures.settled(Futures.all(
                            regions.stream().map(OpenRegion::nextSync).toList())),
                    write.acknowledged());
            if (light && full.isEmpty()) {
                regions.forEach(scheduler::hurry);
            }
        }
        full.forEach(this::storeFull);
        advance();
        return write.acknowledged();
    }

    private void storeFull(OpenRegion region) {
        Futures.detach(
                region.flush(false).whenComplete((_, _) -> {
                    fullRegions--;
                    advance();
                }),
                "write a stripe");
    }

    private boolean mayGo(HeldWrite write, double load) {
        return stopped || (load < write.mostLoad() && (!write.filledRegion() || fullRegions <= mostFullRegions));
    }

    private double load() {
        return scheduler.isOverdue()
                ? Double.POSITIVE_INFINITY
                : Math.max(backlog.load(), (double) memoryBytes / (double) limitBytes);
    }

    /**
     * Releases the writers that may go on, and starts the commits that are due. Either can call this method again at
     * once.
     */
    void advance() {
        advanceAgain = true;
        if (advancing) {
            return;
        }
        advancing = true;
        while (advanceAgain) {
            advanceAgain = false;
            release();
            if (!stopped) {
                backlog.refreshJournalRoom(this::advance);
                scheduler.startWhatIsDue(isPressed());
            }
        }
        advancing = false;
    }

    /**
     * Whether to commit early, because writers wait or memory is short. Not while full regions are being stored: they
     * will free memory, without sending out a region that is still being filled.
     */
    private boolean isPressed() {
        return fullRegions == 0 && (memoryBytes > limitBytes / 4 * 3 || (!held.isEmpty() && load() >= 1));
    }

    private void release() {
        if (held.isEmpty()) {
            return;
        }
        double load = load();
        List<HeldWrite> going = new ArrayList<>();
        held.removeIf(write -> (write.acknowledged().isDone() || mayGo(write, load)) && going.add(write));
        going.forEach(write -> write.acknowledged().complete(Done.DONE));
    }

    /** Starts no more commits, and holds no writer back. */
    void stop() {
        stopped = true;
        advance();
    }
}
