package org.curfs.cli.trace;

import static org.curfs.cli.trace.LineReader.quote;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.text.Normalizer;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Locale;
import java.util.regex.Pattern;
import org.curfs.protocol.meta.Limits;
import org.jspecify.annotations.Nullable;

/** Turns the text of the current line into numbers, times and paths, or refuses it. */
final class FieldParser {
    private static final int MAX_TRANSFER_BYTES = 1 << 30;
    private static final int MAX_PATH_CHARS = 4096;
    /** Tracers log a little out of order. More than this is a file that was sorted by something else. */
    private static final long MAX_DISORDER_MICROS = 60_000_000;

    private static final BigDecimal MAX_MICROS = BigDecimal.valueOf(Long.MAX_VALUE / 2);
    private static final Pattern DECIMAL = Pattern.compile("\\+?\\d{1,30}([.,]\\d{1,30})?([eE][+-]?\\d{1,2})?");
    private static final Pattern GROUPED =
            Pattern.compile("\\d{1,3}(([ ']\\d{3}){1,9}|(,\\d{3}){2,9}|(\\.\\d{3}){2,9})");
    private static final Pattern THOUSANDS_OR_FRACTION = Pattern.compile("[1-9]\\d{0,2}[.,]\\d{3}");

    /**
     * From this value on, a spreadsheet shows a number with an exponent and six digits, and saves no more than it
     * shows.
     */
    private static final BigDecimal ROUNDED_FROM = new BigDecimal("1e11");

    private static final int ROUNDED_DIGITS = 6;
    private static final BigDecimal SECOND_MICROS = BigDecimal.valueOf(1_000_000);

    private final LineReader lines;
    private long firstMicros = -1;
    private long latestMicros;
    private boolean lastTimeWasCoarse;
    private boolean exponentsKeepDigits;

    FieldParser(LineReader lines) {
        this.lines = lines;
    }

    /** Without letter case, width or surrounding space. */
    static String keyword(String text) {
        return Normalizer.normalize(text, Normalizer.Form.NFKC).strip().toLowerCase(Locale.ROOT);
    }

    static boolean isNumber(String text) {
        return parse(keyword(text)) != null;
    }

    private static @Nullable BigDecimal parse(String text) {
        if (DECIMAL.matcher(text).matches()) {
            return new BigDecimal(text.replace(',', '.'));
        }
        return GROUPED.matcher(text).matches() ? new BigDecimal(text.replaceAll("\\D", "")) : null;
    }

    private BigDecimal number(String what, String text) throws TraceException {
        BigDecimal number = parse(keyword(text));
        if (number == null) {
            throw lines.refuse(
                    "the " + what + " " + quote(text) + " is not a number of 0 or more; correct or remove the line");
        }
        return number;
    }

    long whole(String what, String text, long max) throws TraceException {
        if (THOUSANDS_OR_FRACTION.matcher(keyword(text)).matches()) {
            throw lines.refuse("the " + what + " " + quote(text)
                    + " may be thousands or a fraction; save the numbers without thousands separators");
        }
        BigDecimal number = number(what, text);
        if (number.scale() > 0 && number.stripTrailingZeros().scale() > 0) {
            throw lines.refuse(
                    "the " + what + " " + quote(text) + " is not a whole number; correct or remove the line");
        }
        long whole = atMost(what, text, number.toBigInteger(), max);
        if (number.precision() <= ROUNDED_DIGITS && number.compareTo(ROUNDED_FROM) >= 0) {
            throw rounded(what, text);
        }
        return whole;
    }

    long hex(String what, String text, long max) throws TraceException {
        if (!text.matches("\\p{XDigit}{1,32}")) {
            throw lines.refuse(
                    "the " + what + " " + quote(text) + " is not a hexadecimal number; correct or remove the line");
        }
        return atMost(what, text, new BigInteger(text, 16), max);
    }

    private long atMost(String what, String text, BigInteger number, long max) throws TraceException {
        if (number.compareTo(BigInteger.valueOf(max)) > 0) {
            throw lines.refuse("the " + what + " " + quote(text) + " is above the limit of " + max
                    + "; correct or remove the line");
        }
        return number.longValue();
    }

    /** Microseconds since the first time read, from a count of units that are 10^exponent microseconds long. */
    long time(String text, int exponent) throws TraceException {
        BigDecimal number = number("time", text);
        BigDecimal exact = number.scaleByPowerOfTen(exponent);
        if (exact.compareTo(MAX_MICROS) > 0) {
            throw lines.refuse("the time " + quote(text) + " is too large; check its unit");
        }
        refuseRoundedTimes(text, number, exact);
        long micros = exact.longValue();
        if (firstMicros < 0) {
            firstMicros = micros;
        }
        if (micros < latestMicros - MAX_DISORDER_MICROS) {
            throw lines.refuse(
                    "the time " + quote(text) + " is over a minute before an earlier line's; sort the trace by time");
        }
        latestMicros = Math.max(latestMicros, micros);
        return latestMicros - firstMicros;
    }

    /**
     * Refuses times that a spreadsheet has rounded. Programs that keep every digit also write a round time briefly, as
     * 1.7e+15. So it takes two such times in a row, and no earlier one that had both an exponent and digits below the
     * second.
     */
    private void refuseRoundedTimes(String text, BigDecimal number, BigDecimal micros) throws TraceException {
        boolean large = number.compareTo(ROUNDED_FROM) >= 0;
        boolean coarse = large && micros.ulp().compareTo(SECOND_MICROS) >= 0;
        exponentsKeepDigits |= large && !coarse && keyword(text).contains("e");
        if (coarse && lastTimeWasCoarse && !exponentsKeepDigits) {
            throw rounded("time", text);
        }
        lastTimeWasCoarse = coarse;
    }

    private TraceException rounded(String what, String text) {
        return lines.refuse("the " + what + " " + quote(text) + " has been rounded, as a spreadsheet does with long"
                + " numbers; use the original trace, or import that column as text and save it again");
    }

    TraceEvent transfer(long timeMicros, String path, boolean write, long offset, long length) throws TraceException {
        if (length > MAX_TRANSFER_BYTES || offset + length > Limits.FILE_BYTES) {
            throw lines.refuse("a transfer of " + length + " bytes at " + offset + " is too large; check the units");
        }
        return new TraceEvent.Transfer(timeMicros, path, write, offset, (int) length);
    }

    /** A path below the trace's root, in the form that {@link TraceEvent#path} promises. */
    String path(String text) throws TraceException {
        if (text.indexOf(LineReader.UNDECODABLE) >= 0) {
            throw lines.refuse("the name " + quote(text) + " is in an unknown encoding; save the trace as UTF-8");
        }
        if (text.indexOf('\0') >= 0 || text.length() > MAX_PATH_CHARS) {
            throw lines.refuse("no file can have the name " + quote(text) + "; correct or remove the line");
        }
        Deque<String> names = new ArrayDeque<>();
        for (String name : Normalizer.normalize(text, Normalizer.Form.NFC).split("/", -1)) {
            if (name.equals("..")) {
                if (names.pollLast() == null) {
                    throw lines.refuse(
                            "the path " + quote(text) + " leads outside the trace's root; correct or remove the line");
                }
            } else if (!name.isEmpty() && !name.equals(".")) {
                names.add(name);
            }
        }
        if (names.isEmpty()) {
            throw lines.refuse("the path " + quote(text) + " names no file; correct or remove the line");
        }
        return String.join("/", names);
    }
}
