/** What the build writes for the packages: manual pages, shell completion and licence notices. */
@NullMarked
package org.curfs.cli.manual;

import org.jspecify.annotations.NullMarked;
