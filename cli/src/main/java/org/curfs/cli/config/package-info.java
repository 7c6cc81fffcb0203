/**
 * The configuration file, which gives defaults for the options of commands. Start at
 * {@link org.curfs.cli.config.Configuration}.
 */
@NullMarked
package org.curfs.cli.config;

import org.jspecify.annotations.NullMarked;
