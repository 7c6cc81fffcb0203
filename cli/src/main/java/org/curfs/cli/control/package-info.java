/**
 * The channel from a command to a mount's process: lines of JSON on a Unix socket. Start at
 * {@link org.curfs.cli.control.ControlServer}.
 */
@NullMarked
package org.curfs.cli.control;

import org.jspecify.annotations.NullMarked;
