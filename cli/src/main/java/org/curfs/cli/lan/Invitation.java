package org.curfs.cli.lan;

import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * What a process needs to connect to a pool on a LAN: the pool's address and, to join it, a token.
 *
 * @param tokenFile needed unless this user has joined the pool from this machine before
 */
public record Invitation(PoolAddress address, @Nullable Path tokenFile) {}
