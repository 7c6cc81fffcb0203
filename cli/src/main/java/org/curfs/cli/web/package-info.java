/**
 * The dashboard and the metrics of {@code curfs web}, in a process of their own. Start at
 * {@link org.curfs.cli.web.WebServer}. Only this package uses Micrometer.
 */
@NullMarked
package org.curfs.cli.web;

import org.jspecify.annotations.NullMarked;
