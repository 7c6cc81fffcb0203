/**
 * Requests to the meta server, and their replies. Start at {@code MetaRequest}, which lists the families of requests.
 */
@NullMarked
package org.curfs.protocol.meta;

import org.jspecify.annotations.NullMarked;
