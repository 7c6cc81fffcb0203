package org.curfs.meta.health;

import java.util.Locale;

/** The overall health of a drive, ordered from best to worst. */
public enum Verdict {
    /** There is no health data, which does not mean that the drive is healthy. */
    UNKNOWN,
    HEALTHY,
    /** Damaged or worn, though most such drives go on working. */
    WATCH,
    /** The drive is expected to fail, so its chunks should move now. */
    FAILING;

    public String word() {
        return name().toLowerCase(Locale.ROOT);
    }
}
