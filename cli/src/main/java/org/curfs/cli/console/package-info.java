/** What the user sees: results, notes, refusals and logs. */
@NullMarked
package org.curfs.cli.console;

import org.jspecify.annotations.NullMarked;
