/** Requests to the server of one disk, its replies, and the records of a lane's log. */
@NullMarked
package org.curfs.protocol.chunk;

import org.jspecify.annotations.NullMarked;
