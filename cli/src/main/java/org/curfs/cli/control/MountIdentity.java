package org.curfs.cli.control;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.curfs.common.Internal;

/**
 * What a mount's process says about itself.
 *
 * @param source its name in the mount table
 * @param disks those that it has locked
 */
@Internal
public record MountIdentity(long pid, String source, List<String> disks, boolean stopping) {
    /** The request that is answered with this, by its name on the control socket. */
    private static final String REQUEST = "Identify";

    private static final Duration TIMEOUT = Duration.ofSeconds(5);

    /** Asks the process that listens on a control socket. */
    public static MountIdentity ask(Path socket) throws IOException {
        return Json.convert(ControlClient.ask(socket, REQUEST, Map.of(), TIMEOUT, _ -> {}), MountIdentity.class);
    }
}
