/** The subcommands of {@code curfs disk}. */
@NullMarked
package org.curfs.cli.disk;

import org.jspecify.annotations.NullMarked;
