/**
 * The transport of a LAN: Netty under mutual TLS 1.3. Start at {@code Network}. {@code TlsConnection} and
 * {@code SocketLoop} work on the one I/O thread; all that knows about calls lives on the event loop. Nothing outside
 * this package loads Netty.
 */
@NullMarked
package org.curfs.protocol.net;

import org.jspecify.annotations.NullMarked;
