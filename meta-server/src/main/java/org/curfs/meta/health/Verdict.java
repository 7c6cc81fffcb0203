package org.curfs.meta.health;

import java.util.Locale;

/** The overall health of a drive, ordered from best to worst. */
public enum Verdict {
    /** There is no health data, which is not the same as no bad news. */
    UNKNOWN,
    HEALTHY,
    /** Damaged or worn, though most such drives go on working. */
    WATCH,
    /** Its chunks should move now. */
    FAILING;

    public String word() {
        return name().toLowerCase(Locale.ROOT);
    }
}
