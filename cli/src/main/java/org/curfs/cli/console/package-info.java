/**
 * What the user sees and types: results, notes, errors, logs and quantities. Start at
 * {@link org.curfs.cli.console.Terminal}.
 */
@NullMarked
package org.curfs.cli.console;

import org.jspecify.annotations.NullMarked;
