/** The short benchmark of {@code curfs bench}, which runs in any directory. */
@NullMarked
package org.curfs.cli.bench;

import org.jspecify.annotations.NullMarked;
