package org.curfs.meta;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.curfs.meta.placement.Placement;
import org.curfs.meta.placement.Room;
import org.curfs.meta.state.Command;
import org.curfs.meta.state.LanCommand;
import org.curfs.meta.state.MetaState;
import org.curfs.protocol.Code;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.meta.FileRequest.PlanStripe;
import org.curfs.protocol.meta.FileRequest.Reserve;

/** Allocates space: it plans new stripes, and reserves blocks for files. */
final class SpaceAllocator {
    private static final Duration HEARTBEATS_COME = Duration.ofMillis(1200);
    private static final int RETRIES = 3;
    /** Enough retries for the disks to find a new leader. */
    private static final int LAN_RETRIES = 8;

    private final Clock clock;
    private final MetaState state;
    private final DiskTracker disks;
    private final Committer committer;
    private final ChunkDeleter deleter;

    private final boolean onLan;
    /**
     * Counts every planned stripe. On one machine sessions end with the process, so this also keeps each session's
     * stripe ids unique.
     */
    private int serial;

    private final long firstTurn;

    SpaceAllocator(
            Environment env,
            MetaState state,
            DiskTracker disks,
            Committer committer,
            ChunkDeleter deleter,
            boolean onLan) {
        this.onLan = onLan;
        this.state = state;
        this.disks = disks;
        this.committer = committer;
        this.deleter = deleter;
        clock = env.clock();
        firstTurn = env.random().nextInt(Integer.MAX_VALUE);
    }

    CompletableFuture<?> plan(PlanStripe request) {
        if (!onLan) {
            return plan(request, () -> serial);
        }
        return committer
                .commit(() -> new LanCommand.NextSerial(request.session()), true, Committer.Reply.WRITTEN)
                .thenCompose(logged -> plan(request, () -> (Integer) logged));
    }

    private CompletableFuture<Object> plan(PlanStripe request, Supplier<Integer> number) {
        return patiently(
                () -> committer.inTurn(() -> CompletableFuture.completedFuture(layOut(request, number.get()))),
                onLan ? LAN_RETRIES : RETRIES);
    }

    CompletableFuture<?> reserve(Reserve request) {
        Supplier<Command> command = () -> {
            long availableBlocks =
                    Math.max(0, disks.unreservedBytes(disks.unplanned(state.code()))) / Geometry.BLOCK_BYTES;
            return new Command.Reservation(request, availableBlocks, clock.wallNanos());
        };
        return patiently(() -> committer.commit(command, false, Committer.Reply.WRITTEN), RETRIES);
    }

    private StripeLayout layOut(PlanStripe request, int number) {
        state.requireOpen(request.session());
        if (number == -1) {
            throw Fault.NO_SPACE.because("This mount has used up its stripe ids; mount the pool again.");
        }
        Code code = state.code(request.inode());
        Geometry geometry = state.geometry();
        long chunkBytes = (long) geometry.chunkBlocks(code) * Geometry.BLOCK_BYTES;
        List<Room> rooms = disks.unplanned(code);
        StripeId id = StripeId.of(request.session(), number);
        if (state.disks().size() < code.width()) {
            throw Fault.NO_SPACE.because("The code " + code + " needs " + code.width() + " disks, and the pool has "
                    + state.disks().size() + "; start more chunk servers.");
        }
        long turn = firstTurn + Integer.toUnsignedLong(serial);
        StripeLayout layout = Placement.plan(id, code, chunkBytes, rooms, disks.absent(), turn);
        if (state.usage().reservedBlocks() > 0
                && disks.unreservedBytes(rooms) < geometry.regionBytes()
                && !state.hasReservation(request.inode())) {
            throw Fault.NO_SPACE.because("The pool's free space is reserved for other files; delete some files.");
        }
        serial++;
        disks.planned(layout, chunkBytes);
        return layout;
    }

    /**
     * Retries an allocation before it reports that the pool is full. A planned stripe counts in full until the next
     * heartbeat, and deleted files give their space back a little later, so a shortage may pass.
     */
    private CompletableFuture<Object> patiently(Supplier<CompletableFuture<?>> attempt, int retries) {
        return attempt.get().<Object>thenApply(reply -> reply).exceptionallyCompose(failure -> {
            boolean mayPass = Fault.of(failure) == Fault.NO_SPACE && (disks.hasPlans() || deleter.isFreeing());
            // On a LAN, servers that are restarting may be back in a moment.
            mayPass |= onLan && Fault.of(failure) == Fault.IO;
            return mayPass && retries > 0
                    ? clock.sleep(HEARTBEATS_COME).thenCompose(_ -> patiently(attempt, retries - 1))
                    : CompletableFuture.failedFuture(failure);
        });
    }
}
