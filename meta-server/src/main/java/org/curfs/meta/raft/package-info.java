/** The metadata log of a pool on a LAN, replicated by Apache Ratis. */
@NullMarked
package org.curfs.meta.raft;

import org.jspecify.annotations.NullMarked;
