package org.curfs.cli.command;

import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** A positive amount with a unit, as people type it. */
abstract class QuantityArgument implements ITypeConverter<Long> {
    private static final Pattern FORM = Pattern.compile("(\\d{1,12}(?:\\.\\d{1,9})?)\\s*([a-z]*)");

    /** {@code 4096}, {@code 4k}, {@code 4 KiB} or {@code 1.5G}, in bytes. Prefixes are binary. */
    static final class Bytes extends QuantityArgument {
        Bytes() {
            super("a size such as 512k or 4 MiB");
        }

        @Override
        long factor(String unit) {
            if (unit.matches("|b|bytes?")) {
                return 1;
            }
            return unit.matches("[kmgt](i?b)?") ? 1L << (10 * ("kmgt".indexOf(unit.charAt(0)) + 1)) : 0;
        }
    }

    /** {@code 30}, {@code 30s} or {@code 15m}, in seconds. */
    static final class Seconds extends QuantityArgument {
        Seconds() {
            super("a time of a second or more, such as 30s or 15m");
        }

        @Override
        long factor(String unit) {
            return switch (unit) {
                case "", "s", "sec", "second", "seconds" -> 1;
                case "m", "min", "minute", "minutes" -> 60;
                case "h", "hour", "hours" -> 3600;
                case "d", "day", "days" -> 86_400;
                default -> 0;
            };
        }
    }

    private final String expected;

    private QuantityArgument(String expected) {
        this.expected = expected;
    }

    /** Zero for a unit that is not known. */
    abstract long factor(String unit);

    @Override
    public Long convert(String text) {
        Matcher parts = FORM.matcher(text.strip().toLowerCase(Locale.ROOT));
        double amount = parts.matches() ? Double.parseDouble(parts.group(1)) * factor(parts.group(2)) : 0;
        if (amount < 1 || amount > 1L << 50) {
            throw new TypeConversionException("'" + text + "' is not " + expected);
        }
        return Math.round(amount);
    }
}
