/**
 * The short benchmark of {@code curfs bench}, which runs in any directory. Start at {@link org.curfs.cli.bench.Bench}.
 */
@NullMarked
package org.curfs.cli.bench;

import org.jspecify.annotations.NullMarked;
