/** What the client and the servers share: identifiers, the layout of stripes, faults and the transport. */
@NullMarked
package org.curfs.protocol;

import org.jspecify.annotations.NullMarked;
