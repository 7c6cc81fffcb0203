/** The primitives of the metadata's binary formats. */
@NullMarked
package org.curfs.meta.codec;

import org.jspecify.annotations.NullMarked;
