/**
 * The key-value store under the metadata: rows of bytes, on the heap while they are few and in Chronicle maps beyond
 * that. It is rebuilt from the log at each start, and never stored. Start at {@link org.curfs.meta.table.Table}.
 */
@NullMarked
package org.curfs.meta.table;

import org.jspecify.annotations.NullMarked;
