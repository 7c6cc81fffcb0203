/** The log of commands that is the truth about the metadata, and its mirrored form on one machine's disks. */
@NullMarked
package org.curfs.meta.log;

import org.jspecify.annotations.NullMarked;
