/** The meta server: it answers requests from the state machine, keeps its log, and plans where stripes go. */
@NullMarked
package org.curfs.meta;

import org.jspecify.annotations.NullMarked;
