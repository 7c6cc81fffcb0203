/** Rows of bytes, on the heap while they are few and in Chronicle maps beyond that. Derived, and never the truth. */
@NullMarked
package org.curfs.meta.table;

import org.jspecify.annotations.NullMarked;
