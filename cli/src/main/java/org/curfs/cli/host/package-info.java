/**
 * Access to the machine that CURFS runs on: its mounts, drives, files and processes. Start at
 * {@link org.curfs.cli.host.MountTable}, which finds the pool that a path lies in.
 */
@NullMarked
package org.curfs.cli.host;

import org.jspecify.annotations.NullMarked;
