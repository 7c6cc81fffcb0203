/**
 * What the client and the servers share: identifiers, the layout of stripes, faults and the transport. Start at
 * {@code Transport}, {@code StripeLayout} and {@code LaneId}. The requests are in {@code chunk} and {@code meta}.
 */
@NullMarked
package org.curfs.protocol;

import org.jspecify.annotations.NullMarked;
