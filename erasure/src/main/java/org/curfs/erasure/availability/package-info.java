/**
 * Works out how much redundancy an availability target takes, and how much repair traffic it costs, after Rodrigues and
 * Liskov ("the paper" in this package). Disks are assumed to fail independently. Start at {@code Advisor}.
 */
@NullMarked
package org.curfs.erasure.availability;

import org.jspecify.annotations.NullMarked;
