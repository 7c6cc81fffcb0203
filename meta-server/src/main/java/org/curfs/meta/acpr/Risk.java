package org.curfs.meta.acpr;

/** Whether a chunk on a troubled disk is repaired at once, or may wait. */
enum Risk {
    LOW,
    HIGH;

    /** The paper's Table 1. While a disk that will return is away, only its hot data makes reads slow. */
    static Risk of(FailureType failure, boolean isData, boolean isHot) {
        return switch (failure) {
            case IMMEDIATE_REBOOT, SLOW_REBOOT -> isData && isHot ? HIGH : LOW;
            case DECOMMISSION -> HIGH;
        };
    }
}
