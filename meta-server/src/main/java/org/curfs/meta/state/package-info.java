/**
 * The deterministic state machine: names, files, stripes, sessions and disks, as rows that commands change. Start at
 * {@link org.curfs.meta.state.MetaState}. {@code StateParts} shows which class handles each command and query.
 */
@NullMarked
package org.curfs.meta.state;

import org.jspecify.annotations.NullMarked;
