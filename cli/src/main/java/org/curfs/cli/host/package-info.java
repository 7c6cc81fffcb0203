/** This machine: its mounts, drives, files and processes. */
@NullMarked
package org.curfs.cli.host;

import org.jspecify.annotations.NullMarked;
