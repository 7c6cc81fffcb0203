/** The entry point of the curfs command. */
@NullMarked
package org.curfs.cli;

import org.jspecify.annotations.NullMarked;
