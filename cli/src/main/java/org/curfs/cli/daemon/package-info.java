/** The process that serves a mount, and how commands start it, find it and ask it things. */
@NullMarked
package org.curfs.cli.daemon;

import org.jspecify.annotations.NullMarked;
