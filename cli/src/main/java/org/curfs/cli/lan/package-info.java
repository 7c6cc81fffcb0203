/**
 * The processes of a pool on a LAN: their keys, their network, and the meta and chunk servers in them. Start at
 * {@link org.curfs.cli.lan.Node}, and then read {@link org.curfs.cli.lan.MetaHost} or
 * {@link org.curfs.cli.lan.ChunkHost}.
 */
@NullMarked
package org.curfs.cli.lan;

import org.jspecify.annotations.NullMarked;
