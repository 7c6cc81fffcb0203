package org.curfs.cli.pool;

import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.curfs.chunk.DiskServer;
import org.curfs.disk.Disk;
import org.curfs.disk.FakeDisk;
import org.curfs.meta.MetaServer;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.SimulatedWorld;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.FileLock;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NewInode;
import org.curfs.volume.SharedVolume;

/** The real servers, each disk on a machine of its own, with clients that share them over a simulated network. */
final class SharedPool {
    static final Geometry GEOMETRY = new Geometry(1, 12);

    final SimulatedWorld world;
    final SimulatedNetwork network;
    final List<String> servers = new ArrayList<>();

    SharedPool(long seed, Code code) throws IOException {
        world = new SimulatedWorld(seed);
        network = new SimulatedNetwork(world);
        Environment env = world.environment();
        Map<DiskId, Disk> disks = new TreeMap<>();
        for (int i = 1; i <= code.width(); i++) {
            disks.put(new DiskId(i), new FakeDisk("disk" + i, 64 << 20, env.random(), world::newWorker));
        }
        LocalPool.format(
                List.copyOf(disks.values()),
                new PoolShape(code, GEOMETRY, _ -> 512 << 10, 256 << 10),
                env.random(),
                Instant.EPOCH);
        network.meta = world.await(MetaServer.start(env, network.from(SimulatedNetwork.META), disks, false));
        disks.forEach((id, disk) -> {
            servers.add(SimulatedNetwork.nameOf(id));
            network.disks.put(
                    id, world.await(DiskServer.start(env, network.from(servers.getLast()), id, disk, GEOMETRY)));
        });
    }

    SharedVolume mount(String machine) {
        return world.await(SharedVolume.start(world.environment(), network.from(machine)));
    }

    InodeId create(SharedVolume volume, String name) {
        return world.await(volume.create(
                        InodeId.ROOT, Name.of(name), new NewInode(Attributes.REGULAR | 0644, 0, 0, 0, 0, null)))
                .inode();
    }

    static FileLock lock(InodeId inode, FileLock.Mode mode) {
        return new FileLock(inode, new SessionId(0), 1, false, mode, 0, Long.MAX_VALUE, 1);
    }
}
