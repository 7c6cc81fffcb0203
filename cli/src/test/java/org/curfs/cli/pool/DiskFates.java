package org.curfs.cli.pool;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.random.RandomGenerator;
import org.curfs.disk.DiskFile;
import org.curfs.disk.FakeDisk;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Fault;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.loop.SimulatedWorld;
import org.curfs.protocol.meta.Expectation;
import org.curfs.protocol.meta.Healing;
import org.curfs.protocol.meta.HealingRequest;
import org.curfs.protocol.meta.PoolStatus;

/** What befalls the disks of a simulated pool: faults on at most m at a time, and a person who tends the pool. */
final class DiskFates {
    private final SimulatedWorld world;
    private final RandomGenerator random;
    private final Code code;
    private final List<FakeDisk> disks;
    private final FakeOpener opener;
    private final BiConsumer<String, Long> reach;
    private final Consumer<Throwable> onFailure;

    /** The paths of the disks that have been away, failed or rotted since the pool was last known to be whole. */
    private final Set<String> tainted = new LinkedHashSet<>();

    private final Set<String> unplugged = new LinkedHashSet<>();
    private boolean syncMayFail;
    private long faults;

    DiskFates(
            SimulatedWorld world,
            Code code,
            List<FakeDisk> disks,
            FakeOpener opener,
            BiConsumer<String, Long> reach,
            Consumer<Throwable> onFailure) {
        this.world = world;
        this.code = code;
        this.disks = disks;
        this.opener = opener;
        this.reach = reach;
        this.onFailure = onFailure;
        random = world.environment().random();
    }

    /** The tainted disks, and as many others as the pool must be able to lose beside them. */
    Set<String> mayBeLost() {
        List<String> formatted = disks.stream()
                .map(FakeDisk::path)
                .filter(path -> opener.peek(path).isPresent())
                .toList();
        Set<String> lost = new LinkedHashSet<>(tainted);
        while (lost.size() < code.m()) {
            lost.add(any(formatted));
        }
        return lost;
    }

    /** Mostly does nothing. */
    void disturb(LocalPool pool) {
        switch (random.nextInt(12_000)) {
            case 0, 1 -> taint().ifPresent(this::unplug);
            case 2 ->
                taint().ifPresent(path -> {
                    opener.at(path).failNextSync();
                    syncMayFail = true;
                });
            case 3, 4, 5 -> taint().ifPresent(this::rotChunk);
            case 6, 7, 8, 9, 10, 11 ->
                List.copyOf(unplugged).stream()
                        .filter(path -> !opener.isOpen(path))
                        .forEach(path -> {
                            plugIn(path);
                            reach.accept("returns during a mount", 1L);
                        });
            case 12 -> command("repairs", pool.ask(new HealingRequest.Repair()));
            case 13, 14 -> command("scrubs", scrub(pool));
            case 15 -> withMember(pool, "drains", disk -> pool.ask(new HealingRequest.Drain(disk)));
            case 16 -> withMember(pool, "replacements", disk -> add(pool, disk));
            case 17 -> withMember(pool, "additions", _ -> add(pool, null));
            case 18 ->
                withMember(
                        pool,
                        "expectations",
                        disk -> pool.ask(new HealingRequest.Expect(disk, any(List.of(Expectation.values())))));
            default -> {}
        }
    }

    /** While no process runs. */
    void betweenMounts() {
        syncMayFail = false;
        List.copyOf(unplugged).stream().filter(_ -> random.nextInt(3) == 0).forEach(this::plugIn);
        if (random.nextInt(5) == 0) {
            taint().ifPresent(this::unplug);
        }
        if (random.nextInt(8) == 0) {
            taint().ifPresent(path -> rot(path, "journal", 64 << 10, "rotten journals"));
        }
    }

    /** The faults stop, and each disk that is away comes back or is replaced. The pool must then become whole. */
    void heal(LocalPool pool) {
        for (PoolStatus.DiskStatus disk : world.await(pool.status()).disks()) {
            if (unplugged.contains(disk.path())
                    && (random.nextBoolean()
                            || !world.await(add(pool, disk.id()).handle((_, refusal) -> refusal == null)))) {
                plugIn(disk.path());
            }
        }
        world.runFor(Duration.ofSeconds(4));
        world.await(pool.ask(new HealingRequest.Repair()).thenCompose(_ -> idle(pool)));
        // One replacement may not be enough where drains compete for it.
        List.copyOf(unplugged).forEach(this::plugIn);
        world.runFor(Duration.ofSeconds(4));
        world.await(scrub(pool));
        assertThat(tainted)
                .as(
                        "disks in doubt after healing, with %s and %s",
                        world.await(pool.status()), world.await(pool.ask(new HealingRequest.GetHealing())))
                .isEmpty();
        assertThat(world.await(pool.status()).health()).isEqualTo(PoolStatus.Health.OK);
    }

    /** After a mount's sweep, each disk has the chunks that the layouts name and no other. */
    void checkForLeaks(LocalPool pool) {
        world.runFor(Duration.ofSeconds(4));
        Healing healing = world.await(idle(pool));
        world.await(pool.status())
                .disks()
                .forEach(disk -> assertThat(
                                (long) opener.chunkFiles(disk.path()).size())
                        .as("chunk files on %s", disk.path())
                        .isEqualTo(healing.disks().stream()
                                .filter(each -> each.id().equals(disk.id()))
                                .findFirst()
                                .orElseThrow()
                                .chunks()));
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
                            && status.disks().stream().noneMatch(disk -> unplugged.contains(disk.path()));
                    if (calm
                            && status.health() == PoolStatus.Health.OK
                            && healing.scrub().skipped() == 0) {
                        reach.accept("disks cleared", (long) tainted.size());
                        tainted.clear();
                    }
                }));
    }

    private CompletableFuture<Healing> idle(LocalPool pool) {
        return pool.ask(new HealingRequest.GetHealing())
                .thenCompose(healing -> healing.idle()
                        ? CompletableFuture.completedFuture(healing)
                        : world.sleep(Duration.ofMillis(50)).thenCompose(_ -> idle(pool)));
    }

    private CompletableFuture<?> add(LocalPool pool, DiskId replaces) {
        return pool.addDisk(opener.insert((64L + random.nextInt(64)) << 20), replaces);
    }

    private void withMember(LocalPool pool, String what, Function<DiskId, CompletableFuture<?>> action) {
        command(
                what,
                pool.status()
                        .thenCompose(status -> status.disks().size() > code.width() + 2 && !what.equals("drains")
                                ? Fault.BUSY.failed("The pool is large enough.")
                                : action.apply(any(status.disks()).id())));
    }

    /** A command may be refused, but not break. */
    private void command(String what, CompletableFuture<?> outcome) {
        Futures.listen(outcome, _ -> reach.accept(what, 1L), failure -> {
            if (!(failure instanceof PoolException || failure instanceof IOException)) {
                onFailure.accept(failure);
            }
        });
    }

    private Optional<String> taint() {
        String path = any(disks).path();
        if (tainted.size() < code.m() && opener.peek(path).isPresent()) {
            tainted.add(path);
        }
        faults += tainted.contains(path) ? 1 : 0;
        return Optional.of(path).filter(tainted::contains);
    }

    private void unplug(String path) {
        opener.at(path).unplug();
        unplugged.add(path);
    }

    private void plugIn(String path) {
        opener.at(path).plugIn();
        unplugged.remove(path);
        faults++;
    }

    private void rotChunk(String path) {
        List<String> names = opener.chunkFiles(path);
        if (!names.isEmpty()) {
            rot(path, any(names), Long.MAX_VALUE, "rotten chunks");
        }
    }

    private void rot(String path, String name, long within, String what) {
        try (DiskFile file = opener.at(path).open(name)) {
            if (file.size() > 0) {
                opener.at(path)
                        .rot(
                                name,
                                random.nextLong(
                                        random.nextInt(8) == 0
                                                ? Math.min(50, file.size())
                                                : Math.min(within, file.size())));
                reach.accept(what, 1L);
            }
        } catch (IOException _) {
            // The disk is away.
        }
    }

    private <T> T any(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }
}
