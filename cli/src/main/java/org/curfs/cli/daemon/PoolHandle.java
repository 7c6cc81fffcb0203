package org.curfs.cli.daemon;

import java.io.IOException;
import java.nio.file.Path;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.lan.Invitation;
import org.curfs.cli.lan.PoolAddress;

/**
 * A command's handle for sending requests to the pool that its POOL argument names, whether by a mount point or by an
 * address.
 */
public interface PoolHandle {
    /** The command's {@code --token-file}, if it has one. */
    ScopedValue<Path> TOKEN_FILE = ScopedValue.newInstance();

    /** A {@code curfs://} address, or a path in a mount. */
    static PoolHandle of(String pool) throws IOException {
        if (!PoolAddress.isOne(pool)) {
            return MountedPool.around(pool);
        }
        try {
            return new RemotePool(
                    new Invitation(PoolAddress.parse(pool), TOKEN_FILE.isBound() ? TOKEN_FILE.get() : null));
        } catch (IllegalArgumentException e) {
            throw new Refusal(String.valueOf(e.getMessage()));
        }
    }

    /** The mount point, or the address. */
    String place();

    /** Shows the request's progress on standard error, and gives its reply. */
    <R> R ask(Request<R> request) throws IOException;
}
