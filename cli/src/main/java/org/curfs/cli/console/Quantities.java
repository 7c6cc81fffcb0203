package org.curfs.cli.console;

import java.math.BigDecimal;
import java.math.MathContext;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.curfs.protocol.Code;

/**
 * Parses and formats the sizes, durations, availabilities and codes that users type, such as 500G, 15m or 4+2. Text
 * that cannot be parsed causes an {@link IllegalArgumentException} with a sentence for the user.
 */
public final class Quantities {
    private static final String NUMBER = "([0-9]{1,18}(?:\\.[0-9]{1,18})?|\\.[0-9]{1,18})\\s*";
    private static final Pattern SHARE = Pattern.compile(NUMBER + "(%?)");
    private static final Pattern SIZE = Pattern.compile(NUMBER + "(?:([kmgtpe])(?:i?b|i)?|b|bytes?|)");
    private static final Pattern TIME = Pattern.compile(NUMBER + "([a-z]+)");
    private static final Pattern CODE = Pattern.compile("([0-9]{1,9})\\s*\\+\\s*([0-9]{1,9})");
    private static final String SIZE_PREFIXES = "KMGTPE";
    private static final String TIME_EXAMPLES = "30s, 15m, 12h or 7d";

    /** Clocks count nanoseconds in a long, which holds 292 years. */
    private static final Duration LONGEST = Duration.ofDays(100 * 365);

    private record TimeUnit(String symbol, String spellings, long seconds) {}

    private static final List<TimeUnit> TIME_UNITS = List.of(
            new TimeUnit("y", "y|yrs?|years?", 365 * 86_400),
            new TimeUnit("d", "d|days?", 86_400),
            new TimeUnit("h", "h|hrs?|hours?", 3600),
            new TimeUnit("m", "m|mins?|minutes?", 60),
            new TimeUnit("s", "s|secs?|seconds?", 1));

    private Quantities() {}

    public static double availability(String text) {
        Matcher match = match(SHARE, text, "an availability", "0.99 or 99%");
        return new BigDecimal(match.group(1))
                .movePointLeft(match.group(2).isEmpty() ? 0 : 2)
                .doubleValue();
    }

    public static Code code(String text) {
        Matcher match = match(CODE, text, "a code of the form K+M", "4+2");
        return new Code(Integer.parseInt(match.group(1)), Integer.parseInt(match.group(2)));
    }

    /** All units are powers of 1024. */
    public static double bytes(String text) {
        Matcher match = match(SIZE, text, "a size", "512k, 500G or 1.5 TiB");
        int power = match.group(2) == null
                ? 0
                : 1 + SIZE_PREFIXES.indexOf(match.group(2).toUpperCase(Locale.ROOT));
        return Math.scalb(Double.parseDouble(match.group(1)), 10 * power);
    }

    /** A time for something to take or to last. A bare number is seconds. */
    public static Duration duration(String text) {
        Duration time = durationWithUnit(text.strip().matches(NUMBER) ? text + "s" : text);
        if (time.toSeconds() < 1 || time.compareTo(LONGEST) > 0) {
            throw refusal(text, "a time from a second to 100 years", TIME_EXAMPLES);
        }
        return time;
    }

    public static Duration durationWithUnit(String text) {

        Matcher match = match(TIME, text, "a time", TIME_EXAMPLES);
        TimeUnit unit = TIME_UNITS.stream()
                .filter(candidate -> match.group(2).matches(candidate.spellings()))
                .findFirst()
                .orElseThrow(() -> refusal(text, "a time", TIME_EXAMPLES));
        return Duration.ofMillis(Math.round(Double.parseDouble(match.group(1)) * unit.seconds() * 1000));
    }

    public static String showBytes(double bytes) {
        int power = Math.clamp(Math.getExponent(bytes) / 10, 0, SIZE_PREFIXES.length());
        return show(Math.scalb(bytes, -10 * power), 3)
                + (power == 0 ? " B" : " " + SIZE_PREFIXES.charAt(power - 1) + "iB");
    }

    public static String show(Duration duration) {
        TimeUnit unit = TIME_UNITS.stream()
                .filter(candidate -> duration.toSeconds() >= candidate.seconds())
                .findFirst()
                .orElse(TIME_UNITS.getLast());
        return show(duration.toMillis() / 1000.0 / unit.seconds(), 3) + unit.symbol();
    }

    public static String show(double value, int digits) {
        return BigDecimal.valueOf(value)
                .round(new MathContext(digits))
                .stripTrailingZeros()
                .toPlainString();
    }

    private static Matcher match(Pattern pattern, String text, String what, String examples) {
        Matcher match = pattern.matcher(text.strip().toLowerCase(Locale.ROOT));
        if (!match.matches()) {
            throw refusal(text, what, examples);
        }
        return match;
    }

    private static IllegalArgumentException refusal(String text, String what, String examples) {
        return new IllegalArgumentException("'" + text + "' is not " + what + "; write it like " + examples + ".");
    }
}
