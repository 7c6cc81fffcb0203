/** The channel from a command to a mount's process: lines of JSON on a Unix socket. */
@NullMarked
package org.curfs.cli.control;

import org.jspecify.annotations.NullMarked;
