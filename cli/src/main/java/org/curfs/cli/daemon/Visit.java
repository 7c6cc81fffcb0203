package org.curfs.cli.daemon;

import java.util.Optional;
import org.curfs.cli.pool.RunningPool;

/**
 * The {@link Site} of a process that is connected to a pool on a LAN without mounting it, and so runs requests itself.
 */
public record Visit(RunningPool pool, String place) implements Site {
    @Override
    public Optional<Daemon> mount() {
        return Optional.empty();
    }
}
