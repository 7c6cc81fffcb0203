package org.curfs.protocol.net;

import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.DiskId;

/**
 * Finds the network address of the server that has a disk. It is asked on the event loop: at a disk's first use, and
 * again while calls fail.
 */
public interface DiskLocator {
    CompletableFuture<Address> locate(DiskId disk);
}
