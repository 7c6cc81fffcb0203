/** One class for each command. A new command is added to the list in {@code Commands}. */
@NullMarked
package org.curfs.cli.command;

import org.jspecify.annotations.NullMarked;
