/**
 * Who belongs to a pool: its certificate authority, the tokens that let machines join, and each machine's key,
 * renewal and revocation.
 */
@NullMarked
package org.curfs.protocol.trust;

import org.jspecify.annotations.NullMarked;
