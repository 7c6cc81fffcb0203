package org.curfs.meta.label;

import java.math.BigDecimal;
import java.math.RoundingMode;

/**
 * The inputs from which the decision tree predicts how a file will be used. They are the CURM paper's seven features,
 * as ten numbers. Recency, recent requests and access count each take two, since a count that does not tell reads from
 * writes says nothing about the label. Stored trees refer to the order.
 */
public enum Feature {
    TYPE("file type"),
    AGE("age"),
    SINCE_READ("time since a read"),
    SINCE_WRITE("time since a write"),
    SIZE("size"),
    OWNER("owner"),
    RECENT_REQUESTS("recent requests"),
    RECENT_WRITE_SHARE("writes among recent requests"),
    ACCESSES("access count"),
    WRITE_SHARE("writes among all accesses");

    /** The seconds since something that has not been seen. */
    public static final double NEVER = 1e9;

    private final String title;

    Feature(String title) {
        this.title = title;
    }

    /** Whether its values are names, which can only be equal or not. */
    public boolean isNominal() {
        return this == TYPE || this == OWNER;
    }

    String format(double value) {
        return switch (this) {
            case TYPE -> FileType.values()[(int) value].toString();
            case AGE, SINCE_READ, SINCE_WRITE -> value >= NEVER / 2 ? "for ever" : digits(value) + " s";
            case SIZE -> digits(value) + " bytes";
            case OWNER -> "uid " + (long) value;
            case RECENT_REQUESTS, ACCESSES -> digits(value);
            case RECENT_WRITE_SHARE, WRITE_SHARE -> digits(100 * value) + "%";
        };
    }

    private static String digits(double value) {
        return new BigDecimal(value)
                .setScale(value < 100 ? 2 : 0, RoundingMode.HALF_UP)
                .stripTrailingZeros()
                .toPlainString();
    }

    @Override
    public String toString() {
        return title;
    }
}
