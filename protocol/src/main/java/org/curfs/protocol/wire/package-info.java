/**
 * Serialisation of messages, derived from their records and sealed interfaces. Start at {@code Codec}. A new message
 * needs no code here. Numbers are big-endian and of fixed width; a length or a tag takes four bytes.
 */
@NullMarked
package org.curfs.protocol.wire;

import org.jspecify.annotations.NullMarked;
