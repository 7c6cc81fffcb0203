/** What the user sees and types: results, notes, refusals, logs and quantities. */
@NullMarked
package org.curfs.cli.console;

import org.jspecify.annotations.NullMarked;
