/**
 * What the build writes for the packages: manual pages, shell completion and licence notices. Start at {@code Manual}.
 */
@NullMarked
package org.curfs.cli.manual;

import org.jspecify.annotations.NullMarked;
