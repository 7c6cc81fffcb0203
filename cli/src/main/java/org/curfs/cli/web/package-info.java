/** The dashboard and the metrics of {@code curfs web}, in a process of their own. Only this package uses Micrometer. */
@NullMarked
package org.curfs.cli.web;

import org.jspecify.annotations.NullMarked;
