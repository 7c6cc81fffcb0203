/**
 * Decides who belongs to a pool, with a certificate authority, join tokens, and a key for each machine. Start at
 * {@code Trust}, which verifies peers. {@code Registrar} issues certificates, and {@code Upkeep} renews them.
 */
@NullMarked
package org.curfs.protocol.trust;

import org.jspecify.annotations.NullMarked;
