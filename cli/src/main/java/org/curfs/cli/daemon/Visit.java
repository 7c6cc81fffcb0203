package org.curfs.cli.daemon;

import java.util.Optional;
import org.curfs.cli.pool.RunningPool;

/** A pool on a LAN, from a process that has not mounted it. */
public record Visit(RunningPool pool, String place) implements Site {
    @Override
    public Optional<Daemon> mount() {
        return Optional.empty();
    }
}
