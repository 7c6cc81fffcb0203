/**
 * The metadata log of a pool on a LAN, replicated with Raft by Apache Ratis. Start at
 * {@link org.curfs.meta.raft.Member}. {@code Replica} is the state machine that Ratis drives, and {@code StartGuard}
 * decides when a server may start to vote.
 */
@NullMarked
package org.curfs.meta.raft;

import org.jspecify.annotations.NullMarked;
