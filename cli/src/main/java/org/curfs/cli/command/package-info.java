/** One class for each command, but for {@code plan}, which has a package. A new command is added to the list in {@code Commands}. */
@NullMarked
package org.curfs.cli.command;

import org.jspecify.annotations.NullMarked;
