/** One disk as the servers see it: files, queues for blocking work, the superblock and a checksummed log. */
@NullMarked
package org.curfs.disk;

import org.jspecify.annotations.NullMarked;
