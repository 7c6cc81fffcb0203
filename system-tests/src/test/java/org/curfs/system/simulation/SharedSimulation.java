package org.curfs.system.simulation;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.random.RandomGenerator;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.loop.SimulatedWorld;
import org.curfs.protocol.meta.FileLock;
import org.curfs.protocol.meta.Label;
import org.curfs.protocol.meta.PoolRequest;
import org.curfs.protocol.meta.PoolStatus;
import org.curfs.volume.PoolVolume;
import org.curfs.volume.SharedVolume;

/**
 * Clients take turns at the same files, under a lock, while the network, the servers and the disks fail around
 * them, and one also changes names. Each turn begins by
 * checking the whole file, so a stale read, a lost write and a write of a fenced client all show.
 */
final class SharedSimulation {
    private static final int MAX_BYTES = SharedPool.GEOMETRY.regionBytes() * 2;
    private static final int TURNS = 10;

    private static final class SharedFile {
        final FileModel model = new FileModel();
        InodeId inode;
        Turn turn;
    }

    private static final class Client {
        String name;
        SharedVolume volume;
        /** Whether it was ever cut off for long enough to lapse. Only then may its calls fail. */
        boolean exiled;
    }

    private final SeededRun run;
    private final Code code;
    private final SharedPool pool;
    private final SimulatedWorld world;
    private final RandomGenerator random;
    private final List<Client> clients = new ArrayList<>();
    private final List<SharedFile> files = List.of(new SharedFile(), new SharedFile());
    private final LanFaults lanFaults;
    private final int calm;

    SharedSimulation(long seed, PathCoverage reached) throws IOException {
        run = new SeededRun(seed, reached);
        world = run.world;
        random = run.random;
        code = run.any(List.of(new Code(4, 2), new Code(2, 1), new Code(2, 2), new Code(1, 2)));
        pool = new SharedPool(world, code, code.width() + random.nextInt(2));
        for (int i = 0; i < 3; i++) {
            clients.add(new Client());
            clients.get(i).name = "client" + i;
            clients.get(i).volume = pool.mount(clients.get(i).name);
        }
        files.forEach(file -> file.inode = pool.create(clients.getFirst().volume, "file" + files.indexOf(file)));
        lanFaults = new LanFaults(run, pool, code);
        calm = run.any(List.of(6, 15, 40));
    }

    void run() {
        Client last = clients.getLast();
        TreeUser names = new TreeUser(run, last.volume, "tree");
        // Outages have no bound in time here, so only what is synced or closed is sure to last.
        run.hinder(Duration.ofDays(1));
        run.onOperation = () -> disturb(last);
        List<CompletableFuture<?>> work = new ArrayList<>();
        clients.forEach(client -> work.add(run.watch(work(client))));
        work.add(names.run(last.volume, 40));
        run.await(Futures.all(work));

        lanFaults.heal();
        files.forEach(file -> run.await(new Turn(last, file).take()));
        clients.forEach(client -> run.await(client.volume.stop()));
        names.unmounted();
        lanFaults.checkForLeaks();

        // Promise 1, for the pool that has healed.
        List<DiskId> members = new ArrayList<>(pool.ask(new PoolRequest.GetStatus()).disks().stream()
                .map(PoolStatus.DiskStatus::id)
                .toList());
        Collections.shuffle(members, random);
        pool.cutAllPower();
        run.await(Futures.all(
                members.stream().skip(code.m()).map(this::startUnlessItHasLeft).toList()));
        SharedVolume volume = pool.mount("newcomer");
        run.await(names.check(volume, true));
        for (SharedFile file : files) {
            byte[] found = run.await(volume.read(file.inode, 0, 2 * MAX_BYTES));
            file.model.check("a shared file after a power cut", file.model.versions.newest(), 0, 2 * MAX_BYTES, found);
        }
        Leaks.checkThatAllIsFreed(run, volume);
    }

    /** A disk that holds nothing may leave the pool in the moment before its server starts. */
    private CompletableFuture<Done> startUnlessItHasLeft(DiskId disk) {
        return pool.startServer(disk)
                .exceptionallyCompose(failure -> Fault.of(failure) == Fault.NOT_FOUND
                        ? Futures.done()
                        : CompletableFuture.failedFuture(failure));
    }

    private CompletableFuture<Done> work(Client client) {
        int[] left = {TURNS};
        return Futures.repeat(() -> new Turn(client, run.any(files)).take().thenApply(_ -> --left[0] > 0));
    }

    private void disturb(Client client) {
        if (!run.oneIn(calm) || lanFaults.isCalm()) {
            return;
        }
        int dice = random.nextInt(12);
        if (dice == 0 && client == clients.getFirst()) {
            client.exiled = true;
            pool.network.cut(client.name, SimulatedNetwork.META, Duration.ofSeconds(12 + random.nextInt(10)));
            run.reached.add("exiles");
        } else if (dice == 1) {
            InodeId file = run.any(files).inode;
            Label label = run.any(List.of(Label.values()));
            command("label changes", client, volume -> volume.pin(file, label));
        } else if (dice == 2) {
            Code narrower = new Code(1 + random.nextInt(code.k()), code.m());
            command("recodes", client, volume -> volume.recode(InodeId.ROOT, narrower, _ -> {}));
        } else if (dice == 3) {
            command("merge commands", client, volume -> volume.merge(_ -> {}));
        } else {
            world.schedule(Duration.ofNanos(random.nextLong(10_000_000)), () -> lanFaults.strike(client.name));
        }
    }

    /** A command does not wait for servers that are away. */
    private <T> void command(String what, Client client, Function<PoolVolume, CompletableFuture<T>> action) {
        run.command(what, client.volume.withSession(action), Fault.IO, Fault.UNAVAILABLE, Fault.FENCED, Fault.STALE);
    }

    private final class Turn {
        final Client client;
        final SharedFile file;
        final SharedVolume volume;

        Turn(Client client, SharedFile file) {
            this.client = client;
            this.file = file;
            this.volume = client.volume;
        }

        CompletableFuture<Done> take() {
            int[] left = {1 + random.nextInt(8)};
            return volume.open(file.inode)
                    .thenCompose(_ -> Futures.repeat(() -> volume.lock(
                                    SharedPool.lock(file.inode, FileLock.Mode.EXCLUSIVE), false)
                            .thenCompose(conflict -> conflict.isEmpty()
                                    ? CompletableFuture.completedFuture(false)
                                    : world.sleep(Duration.ofMillis(random.nextInt(100)))
                                            .thenApply(_ -> true))))
                    .thenCompose(_ -> begin())
                    .thenCompose(_ -> Futures.repeat(() -> operate().thenApply(_ -> --left[0] > 0)))
                    .exceptionally(failure -> {
                        if (!client.exiled || !(Futures.cause(failure) instanceof PoolException)) {
                            throw new AssertionError(client.name + " failed.", Futures.cause(failure));
                        }
                        run.reached.add("calls refused to a fenced client");
                        return Done.DONE;
                    })
                    .thenCompose(_ -> volume.lock(SharedPool.lock(file.inode, FileLock.Mode.UNLOCK), false))
                    .thenApply(_ -> {
                        volume.close(file.inode);
                        return Done.DONE;
                    });
        }

        /** Only a client that lapsed may have lost writes, and only those that it had not flushed. */
        private CompletableFuture<?> begin() {
            return volume.read(file.inode, 0, 2 * MAX_BYTES).thenAccept(found -> {
                boolean mayHaveLapsed = file.turn != null && file.turn.client.exiled;
                file.model.check(
                        "a shared file",
                        mayHaveLapsed ? file.model.versions.survivor(false) : file.model.versions.acknowledged(),
                        0,
                        2 * MAX_BYTES,
                        found);
                // Its own unflushed writes can still be lost, with its session.
                if (file.turn == null || file.turn.client != client || !Arrays.equals(found, file.model.newest())) {
                    file.model.restart(found);
                }
                file.turn = this;
            });
        }

        private CompletableFuture<?> operate() {
            disturb(client);
            // What a client does after its lock has gone to another is not in the model, and must have no effect.
            FileModel model = file.turn == this ? file.model : new FileModel();
            int size = model.size();
            byte[] bytes = new byte[1 + random.nextInt(random.nextInt(8) == 0 ? MAX_BYTES / 2 : 6000)];
            random.nextBytes(bytes);
            int offset = random.nextInt(Math.min(size, MAX_BYTES - bytes.length) + 1);
            int dice = random.nextInt(10);
            if (dice < 3) {
                int version = model.versions.acknowledged();
                return volume.flush(file.inode).thenRun(() -> model.versions.closedAt(version));
            } else if (dice == 3) {
                model.truncate(offset);
                return volume.truncate(file.inode, offset).thenRun(model.versions::acknowledge);
            } else if (dice == 5) {
                model.punch(offset, bytes.length);
                return volume.punch(file.inode, offset, bytes.length).thenRun(model.versions::acknowledge);
            } else if (dice == 4 && size < MAX_BYTES) {
                model.write(size, bytes);
                return volume.append(file.inode, bytes.clone()).thenRun(model.versions::acknowledge);
            }
            model.write(offset, bytes);
            return volume.write(file.inode, offset, bytes.clone()).thenRun(model.versions::acknowledge);
        }
    }
}
