/** Requests to the meta server, and its replies. */
@NullMarked
package org.curfs.protocol.meta;

import org.jspecify.annotations.NullMarked;
