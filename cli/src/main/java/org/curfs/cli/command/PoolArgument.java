package org.curfs.cli.command;

import java.io.IOException;
import org.curfs.cli.daemon.PoolHandle;
import org.curfs.cli.daemon.Request;
import picocli.CommandLine.Parameters;

/** The POOL that is a command's first argument. */
final class PoolArgument {
    static final String DESCRIPTION = "A mount point, any path in it, or a curfs:// address.";

    @Parameters(index = "0", paramLabel = "POOL", description = DESCRIPTION)
    String name;

    PoolHandle handle() throws IOException {
        return PoolHandle.of(name);
    }

    <R> R ask(Request<R> request) throws IOException {
        return handle().ask(request);
    }
}
