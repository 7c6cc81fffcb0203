/** How much redundancy a target of availability takes, and what keeping it up costs, after Rodrigues and Liskov. Disks are taken to fail independently. */
@NullMarked
package org.curfs.erasure.availability;

import org.jspecify.annotations.NullMarked;
