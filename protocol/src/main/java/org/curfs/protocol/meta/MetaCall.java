package org.curfs.protocol.meta;

import java.util.UUID;

/**
 * A request to the meta server, numbered so that it takes effect only once if it is sent again over the network. The
 * client repeats it, with the same number and in the same order, until it is answered, so the meta server must keep the
 * reply to a change and give that reply to every copy.
 *
 * @param client random, and new for each process
 * @param number rises with each call of this client, with gaps
 * @param settledBelow the client waits for no call with a lower number: their replies can be forgotten, and a late copy
 *     of one must be refused
 */
public record MetaCall(UUID client, long number, long settledBelow, MetaRequest<?> request) {}
