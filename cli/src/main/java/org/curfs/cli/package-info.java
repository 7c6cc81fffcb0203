/**
 * The entry point of the curfs command. To follow a subcommand or to add one, start at
 * {@link org.curfs.cli.command.Commands}.
 */
@NullMarked
package org.curfs.cli;

import org.jspecify.annotations.NullMarked;
