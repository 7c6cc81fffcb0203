/** Replays the same requests on CURFS and on the update schemes that the CURM paper compares. */
@NullMarked
package org.curfs.bench.update;

import org.jspecify.annotations.NullMarked;
