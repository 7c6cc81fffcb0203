/** The configuration file, which gives defaults for the options of commands. */
@NullMarked
package org.curfs.cli.config;

import org.jspecify.annotations.NullMarked;
