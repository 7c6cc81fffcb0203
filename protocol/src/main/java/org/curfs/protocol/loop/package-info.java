/**
 * The event loop that all server and client state lives on, with its clock and randomness. Start at {@code EventLoop};
 * {@code Futures} has the helpers for asynchronous code.
 */
@NullMarked
package org.curfs.protocol.loop;

import org.jspecify.annotations.NullMarked;
