package org.curfs.cli.daemon;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.host.MountTable;
import org.curfs.cli.lan.Invitation;
import org.curfs.cli.lan.LanPool;
import org.curfs.cli.lan.Node;
import org.curfs.cli.lan.Patience;
import org.curfs.cli.lan.PoolAddress;
import org.jspecify.annotations.Nullable;

/**
 * A {@link PoolHandle} for a long-running command such as {@code curfs web}, which stays usable while the pool stops
 * and starts again. Only one thread may use it.
 */
public final class PoolLink implements PoolHandle {
    private final String place;
    private final @Nullable Invitation invitation;
    private @Nullable Site visit;

    private PoolLink(String place, @Nullable Invitation invitation) {
        this.place = place;
        this.invitation = invitation;
    }

    /** Refuses only what can never be a pool: a malformed address, or a path that is not there. */
    public static PoolLink to(String pool) throws IOException {
        if (PoolAddress.isOne(pool) && PoolHandle.of(pool) instanceof RemotePool remote) {
            return new PoolLink(remote.place(), remote.invitation());
        }
        MountTable table = MountTable.read();
        Path path = table.resolve(Path.of(pool));
        Optional<Path> mountPoint = table.poolAround(path).map(MountTable.Mount::point);
        if (mountPoint.isEmpty() && !Files.isDirectory(path)) {
            throw new Refusal("There is no directory " + pool + "; give a pool's mount point or its curfs:// address.");
        }
        return new PoolLink(mountPoint.orElse(path).toString(), null);
    }

    @Override
    public String place() {
        return place;
    }

    @Override
    public <R> R ask(Request<R> request) throws IOException {
        if (invitation == null) {
            MountTable.Mount mount = MountTable.read()
                    .poolAround(Path.of(place))
                    .orElseThrow(
                            () -> new Refusal("No pool is mounted at " + place + "; mount it, and it will show here."));
            return MountedPool.of(mount).ask(request);
        }
        if (visit == null) {
            visit = new Visit(new LanPool(Node.enter(invitation, Patience.MOUNT)), place);
        }
        return request.serve(visit, _ -> {}).join();
    }
}
