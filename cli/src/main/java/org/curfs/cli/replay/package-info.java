/** Replays a trace on any directory. */
@NullMarked
package org.curfs.cli.replay;

import org.jspecify.annotations.NullMarked;
