/** What Linux tells about this machine's mounts and processes. */
@NullMarked
package org.curfs.cli.host;

import org.jspecify.annotations.NullMarked;
