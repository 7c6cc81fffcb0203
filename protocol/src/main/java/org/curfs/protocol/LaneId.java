package org.curfs.protocol;

/** One data chunk of a stripe, with its log. */
public record LaneId(StripeId stripe, int index) {
    @Override
    public String toString() {
        return stripe + "/" + index;
    }
}
