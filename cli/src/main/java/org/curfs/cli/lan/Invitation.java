package org.curfs.cli.lan;

import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * How a process gets into a pool.
 *
 * @param tokenFile needed unless this user has joined the pool from this machine before
 */
public record Invitation(PoolAddress address, @Nullable Path tokenFile) {}
