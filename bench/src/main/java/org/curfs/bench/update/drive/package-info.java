/** A hard disk in virtual time, behind the same interface as a real disk. */
@NullMarked
package org.curfs.bench.update.drive;

import org.jspecify.annotations.NullMarked;
