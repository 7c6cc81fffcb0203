/** The processes of a pool on a LAN: their keys, their network, and the meta and chunk servers in them. */
@NullMarked
package org.curfs.cli.lan;

import org.jspecify.annotations.NullMarked;
