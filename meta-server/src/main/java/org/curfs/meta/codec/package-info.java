/** The building blocks of the metadata's binary formats. Start at {@link org.curfs.meta.codec.Encoder}. */
@NullMarked
package org.curfs.meta.codec;

import org.jspecify.annotations.NullMarked;
