/** The event loop that all server and client state lives on, and the clock and randomness that come with it. */
@NullMarked
package org.curfs.protocol.loop;

import org.jspecify.annotations.NullMarked;
