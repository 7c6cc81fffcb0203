package org.curfs.system.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.curfs.chunk.store.StoredChunk;
import org.curfs.cli.pool.LocalPool;
import org.curfs.disk.DiskLeftBehindException;
import org.curfs.disk.FakeDisk;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Expectation;
import org.curfs.protocol.meta.Healing;
import org.curfs.protocol.meta.HealingRequest;
import org.curfs.protocol.meta.PoolStatus;

/** What befalls the disks of a simulated pool: faults on at most m at a time, and a person who tends the pool. */
final class DiskFaults {
    private static final long ROOMY_BYTES = 64 << 20;

    private final SeededRun run;
    private final Code code;
    private final List<FakeDisk> disks;
    private final FakeOpener opener;
    private final BitRot rot;
    private final OldCopies copies;

    /** The paths of the disks that have been away, failed or rotted since the pool was last known to be whole. */
    private final Set<String> tainted = new LinkedHashSet<>();

    private final Set<String> unplugged = new LinkedHashSet<>();
    private final Set<String> full = new LinkedHashSet<>();

    /** One of their two copies has rotted. The command line mends that before it starts a pool. */
    private final Set<String> rottenSuperblocks = new HashSet<>();

    private boolean syncMayFail;
    private long faults;

    DiskFaults(SeededRun run, Code code, Geometry geometry, List<FakeDisk> disks, FakeOpener opener) {
        this.run = run;
        this.code = code;
        this.disks = disks;
        this.opener = opener;
        rot = new BitRot(run, geometry);
        copies = new OldCopies(run);
    }

    String insert() {
        return opener.insert(ROOMY_BYTES + run.random.nextLong(ROOMY_BYTES));
    }

    /** The tainted disks, and as many others as the pool must be able to lose beside them. */
    Set<String> mayBeLost() {
        List<String> formatted = disks.stream()
                .map(FakeDisk::path)
                .filter(path -> opener.peek(path).isPresent())
                .toList();
        Set<String> lost = new LinkedHashSet<>(tainted);
        while (lost.size() < code.m()) {
            lost.add(run.any(formatted));
        }
        return lost;
    }

    /** One fault, or the end of one. */
    void strike() {
        switch (run.random.nextInt(20)) {
            case 16, 17 -> disks.stream().filter(_ -> run.oneIn(2)).forEach(copies::take);
            case 18 -> taint().ifPresent(path -> hang(List.of(opener.at(path)), 45));
            case 19 -> {
                // A drive that spins up, or a machine that stalls. Neither may cost the pool a disk.
                boolean all = run.oneIn(3);
                hang(all ? List.copyOf(disks) : List.of(run.any(disks)), all ? 40 : 15);
            }
            case 0, 1, 2 -> taint().ifPresent(this::unplug);
            case 3 -> taint().ifPresent(this::failNextSync);
            case 4, 5, 6, 7 -> taint().map(opener::at).ifPresent(rot::inChunk);
            case 8 -> slow(run.any(disks).path());
            case 9 -> taint().map(opener::at).ifPresent(run.oneIn(2) ? rot::inMetadata : rot::inJournal);
            case 10 -> {
                FakeDisk disk = run.any(disks);
                if (rottenSuperblocks.add(disk.path())) {
                    rot.inSuperblock(disk);
                }
            }
            case 11 -> fill(run.oneIn(4) ? disks : List.of(run.any(disks)));

            default ->
                List.copyOf(unplugged).stream()
                        .filter(path -> !opener.isOpen(path))
                        .forEach(path -> {
                            plugIn(path);
                            if (run.oneIn(2)) {
                                copies.putBack(opener.at(path));
                            }
                            run.reached.add("returns during a mount");
                        });
        }
    }

    /** One of a person's commands. */
    void tend(LocalPool pool) {
        switch (run.random.nextInt(7)) {
            case 0 -> command("repairs", pool.ask(new HealingRequest.Repair()));
            case 1, 2 -> command("scrubs", scrub(pool));
            case 3 -> withMember(pool, "drains", disk -> pool.ask(new HealingRequest.Drain(disk)));
            case 4 -> withMember(pool, "replacements", disk -> pool.addDisk(insert(), disk));
            case 5 -> withMember(pool, "additions", _ -> pool.addDisk(insert(), null));
            default ->
                withMember(
                        pool,
                        "expectations",
                        disk -> pool.ask(new HealingRequest.Expect(disk, run.any(List.of(Expectation.values())))));
        }
    }

    /** While no process runs. */
    void betweenMounts() {
        syncMayFail = false;
        List.copyOf(unplugged).stream().filter(_ -> run.oneIn(3)).forEach(this::plugIn);
        if (!run.mayBeFull && run.oneIn(4)) {
            disks.stream().filter(disk -> opener.peek(disk.path()).isPresent()).forEach(this::storeAsFirstRelease);
        }
        if (run.oneIn(5)) {
            taint().ifPresent(this::unplug);
        }
        if (run.oneIn(2)) {
            taint().map(opener::at).ifPresent(copies::putBack);
        }
        disks.stream().filter(_ -> run.oneIn(3)).forEach(copies::take);
        if (run.oneIn(6)) {
            taint().map(opener::at).ifPresent(rot::inJournal);
        }
        if (run.oneIn(6)) {
            taint().map(opener::at).ifPresent(rot::inMetadata);
        }
    }

    /**
     * The next mount then finds what it would after an upgrade: a file for each chunk, amid whatever the crash has
     * left.
     */
    private void storeAsFirstRelease(FakeDisk disk) {
        try {
            run.reached.add("chunks stored as in the first release", StoredChunk.moveToSingleFiles(disk));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** The other programs give their space back. Answers whether they had any. */
    boolean makeRoom() {
        boolean any = !full.isEmpty();
        full.forEach(path -> opener.at(path).setCapacityBytes(ROOMY_BYTES));
        full.clear();
        return any;
    }

    /** The faults stop, and each disk that is away comes back or is replaced. The pool must then become whole. */
    void heal(LocalPool pool) {
        if (run.mayBeFull) {
            makeRoom();
            run.world.runFor(Duration.ofSeconds(2));
            run.mayBeFull = false;
        }
        for (PoolStatus.DiskStatus disk : run.await(pool.status()).disks()) {
            if (unplugged.contains(disk.path())
                    && (run.oneIn(2)
                            || !run.await(pool.addDisk(insert(), disk.id()).handle((_, refusal) -> refusal == null)))) {
                plugIn(disk.path());
            }
        }
        lookAtDisks(pool);
        run.await(pool.ask(new HealingRequest.Repair()).thenCompose(_ -> idle(pool)));
        // One replacement may not be enough where drains compete for it.
        List.copyOf(unplugged).forEach(this::plugIn);
        lookAtDisks(pool);
        run.await(scrub(pool));
        PoolStatus status = run.await(pool.status());
        assertThat(tainted)
                .as("disks in doubt after healing, with %s and %s", status, run.await(idle(pool)))
                .isEmpty();
        assertThat(status.health()).isEqualTo(PoolStatus.Health.OK);
    }

    /** After a mount's sweep, each disk has the chunks that the layouts name and no other. */
    void checkForLeaks(LocalPool pool) {
        // Spare stripes are kept for three seconds.
        run.world.runFor(Duration.ofSeconds(4));
        Healing healing = run.await(idle(pool));
        for (PoolStatus.DiskStatus disk : run.await(pool.status()).disks()) {
            assertThat(opener.chunks(disk.path()))
                    .as("chunk files on %s", disk.path())
                    .hasSize((int) healing.disks().stream()
                            .filter(each -> each.id().equals(disk.id()))
                            .findFirst()
                            .orElseThrow()
                            .chunks());
        }
    }

    /** A disk that has failed is let go of at one look, and taken back at the next. */
    private void lookAtDisks(LocalPool pool) {
        if (!tainted.isEmpty()) {
            run.world.runFor(Duration.ofSeconds(3));
            run.await(pool.lookAtDisks());
        }
    }

    /** A scrub that meets no new fault and leaves the pool whole clears every disk. */
    private CompletableFuture<?> scrub(LocalPool pool) {
        long faultsBefore = faults;
        return idle(pool)
                .thenCompose(_ -> pool.ask(new HealingRequest.Scrub()))
                .thenCompose(_ -> idle(pool))
                .thenCompose(healing -> pool.status().thenAccept(status -> {
                    boolean calm = faults == faultsBefore
                            && !syncMayFail
                            && disks.stream().noneMatch(FakeDisk::isHanging)
                            && status.disks().stream().noneMatch(disk -> unplugged.contains(disk.path()));
                    if (calm
                            && status.health() == PoolStatus.Health.OK
                            && healing.scrub().skipped() + healing.scrub().left() == 0) {
                        run.reached.add("disks cleared", tainted.size());
                        tainted.clear();
                    }
                }));
    }

    private CompletableFuture<Healing> idle(LocalPool pool) {
        return pool.ask(new HealingRequest.GetHealing())
                .thenCompose(healing -> healing.idle()
                        ? CompletableFuture.completedFuture(healing)
                        : run.world.sleep(Duration.ofMillis(100)).thenCompose(_ -> idle(pool)));
    }

    private void withMember(LocalPool pool, String what, Function<DiskId, CompletableFuture<?>> action) {
        command(
                what,
                pool.status()
                        .thenCompose(status -> status.disks().size() > code.width() + 2 && !what.equals("drains")
                                ? Fault.BUSY.failed("The pool is large enough.")
                                : action.apply(run.any(status.disks()).id())));
    }

    /** A command may be refused, but not break. */
    private void command(String what, CompletableFuture<?> outcome) {
        Futures.listen(outcome, _ -> run.reached.add(what), failure -> {
            if (!(failure instanceof PoolException || failure instanceof IOException)) {
                run.fail(failure);
            }
        });
    }

    private Optional<String> taint() {
        String path = run.any(disks).path();
        if (tainted.size() < code.m() && opener.peek(path).isPresent()) {
            tainted.add(path);
        } else if (!tainted.contains(path) && !tainted.isEmpty()) {
            path = run.any(List.copyOf(tainted));
        }
        faults += tainted.contains(path) ? 1 : 0;
        return Optional.of(path).filter(tainted::contains);
    }

    private void unplug(String path) {
        opener.at(path).unplug();
        unplugged.add(path);
        run.reached.add("disks lost");
    }

    private void plugIn(String path) {
        opener.at(path).plugIn();
        unplugged.remove(path);
        faults++;
    }

    private void failNextSync(String path) {
        opener.at(path).failNextSync();
        syncMayFail = true;
        run.reached.add("failed syncs");
    }

    /** Another program takes all the space at once, or nearly all. */
    private void fill(List<FakeDisk> drives) {
        run.mayBeFull = true;
        for (FakeDisk disk : drives) {
            disk.setCapacityBytes(disk.usedBytes() + (run.oneIn(2) ? 0 : run.random.nextInt(1 << 20)));
            full.add(disk.path());
            run.reached.add("full disks");
        }
    }

    private void hang(List<FakeDisk> drives, int mostSeconds) {
        if (disks.stream().noneMatch(FakeDisk::isHanging)) {
            Duration time = Duration.ofMillis(run.random.nextInt(mostSeconds * 1000));
            drives.forEach(FakeDisk::hang);
            run.hinder(time);
            run.world.schedule(time, () -> {
                for (FakeDisk drive : drives) {
                    run.reached.add("drives left behind", drive.failure() instanceof DiskLeftBehindException ? 1 : 0);
                    drive.resume();
                }
                faults++;
            });
            run.reached.add("drives that hang");
        }
    }

    private void slow(String path) {
        Duration time = Duration.ofMillis(run.random.nextInt(3000));
        opener.slow(path, time);
        run.hinder(time);
        run.reached.add("slow disks");
    }
}
