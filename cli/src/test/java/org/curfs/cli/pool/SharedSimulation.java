package org.curfs.cli.pool;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.random.RandomGenerator;
import org.curfs.protocol.Code;
import org.curfs.protocol.Done;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.loop.SimulatedWorld;
import org.curfs.protocol.meta.FileLock;
import org.curfs.volume.SharedVolume;

/**
 * Clients take turns at the same files, under a lock, while the network fails around them. Each turn begins by
 * checking the whole file, so a stale read, a lost write and a write of a fenced client all show.
 */
final class SharedSimulation {
    private static final int MAX_BYTES = SharedPool.GEOMETRY.regionBytes() * 2;
    private static final int TURNS = 25;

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

    private final SharedPool pool;
    private final SimulatedWorld world;
    private final RandomGenerator random;
    private final Map<String, Long> reached;
    private final List<Client> clients = new ArrayList<>();
    private final List<SharedFile> files = List.of(new SharedFile(), new SharedFile());

    SharedSimulation(long seed, Map<String, Long> reached) throws IOException {
        this.reached = reached;
        pool = new SharedPool(
                seed, List.of(new Code(4, 2), new Code(2, 1), new Code(2, 2)).get((int) (seed % 3)));
        world = pool.world;
        random = world.environment().random();
        for (int i = 0; i < 3; i++) {
            clients.add(new Client());
            clients.get(i).name = "client" + i;
            clients.get(i).volume = pool.mount(clients.get(i).name);
        }
        files.forEach(file -> file.inode = pool.create(clients.getFirst().volume, "file" + files.indexOf(file)));
    }

    void run() {
        pool.network.breaksOneIn = random.nextBoolean() ? 0 : 300;
        List<CompletableFuture<Done>> work = clients.stream().map(this::work).toList();
        work.forEach(one -> world.await(Futures.settled(one)));
        work.forEach(world::await);
        pool.network.breaksOneIn = 0;
        world.runFor(Duration.ofSeconds(40));
        files.forEach(file -> world.await(new Turn(clients.getLast(), file).take()));
    }

    private CompletableFuture<Done> work(Client client) {
        int[] left = {TURNS};
        return Futures.repeat(() ->
                new Turn(client, files.get(random.nextInt(files.size()))).take().thenApply(_ -> --left[0] > 0));
    }

    private void disturb(Client client) {
        int dice = random.nextInt(150);
        Duration brief = Duration.ofMillis(random.nextInt(3000));
        String server = pool.servers.get(random.nextInt(pool.servers.size()));
        if (dice == 0 && client == clients.getFirst()) {
            client.exiled = true;
            pool.network.cut(client.name, SimulatedNetwork.META, Duration.ofSeconds(12 + random.nextInt(10)));
            reach("exiles");
        } else if (dice < 4) {
            String other = List.of(client.name, SimulatedNetwork.META, pool.servers.getLast())
                    .get(random.nextInt(3));
            if (!other.equals(server)) {
                boolean outward = random.nextBoolean();
                pool.network.cut(outward ? server : other, outward ? other : server, brief);
                reach("partitions");
            }
        }
    }

    private void reach(String path) {
        reached.merge(path, 1L, Long::sum);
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
                        reach("calls refused to a fenced client");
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
            } else if (dice == 4 && size < MAX_BYTES) {
                model.write(size, bytes);
                return volume.append(file.inode, bytes.clone()).thenRun(model.versions::acknowledge);
            }
            model.write(offset, bytes);
            return volume.write(file.inode, offset, bytes.clone()).thenRun(model.versions::acknowledge);
        }
    }
}
