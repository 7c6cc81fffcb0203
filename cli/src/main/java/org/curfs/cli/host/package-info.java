/**
 * Access to the machine that CURFS runs on: its mounts, drives, files and processes. The classes are mostly
 * independent; {@link org.curfs.cli.host.MountTable} is the one that most commands use.
 */
@NullMarked
package org.curfs.cli.host;

import org.jspecify.annotations.NullMarked;
