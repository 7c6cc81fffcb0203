/**
 * One class for each command, except {@code plan}, which has a package of its own. Start at
 * {@link org.curfs.cli.command.Commands}; a new command is added to the list there.
 */
@NullMarked
package org.curfs.cli.command;

import org.jspecify.annotations.NullMarked;
