/**
 * The process that serves a mount, and how commands start it, find it and send it requests. Start at
 * {@link org.curfs.cli.daemon.Daemon} for the process, and at {@link org.curfs.cli.daemon.Request} for what it answers.
 */
@NullMarked
package org.curfs.cli.daemon;

import org.jspecify.annotations.NullMarked;
