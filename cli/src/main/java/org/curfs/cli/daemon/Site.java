package org.curfs.cli.daemon;

import java.util.Optional;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.pool.RunningPool;

/**
 * The context in which a {@link Request} runs: the running pool, and the name by which the user knows it. A request
 * runs in a mount's process, or in the command's own if the command was given an address.
 */
public interface Site {
    RunningPool pool();

    /** The mount point, or the address. */
    String place();

    /** The mount's process, if this is one. */
    Optional<Daemon> mount();

    default Daemon requireMount() {
        return mount().orElseThrow(
                        () -> new Refusal(place() + " is an address, and this needs a mount point; give one."));
    }
}
