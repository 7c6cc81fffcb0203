/** Replays a recorded I/O trace in any directory. Start at {@link org.curfs.cli.replay.Replay}. */
@NullMarked
package org.curfs.cli.replay;

import org.jspecify.annotations.NullMarked;
