package org.curfs.cli.trace;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVParser;
import org.jspecify.annotations.Nullable;

/** How a table is saved: its format, its separator and the order of its columns. */
record TableLayout(TraceFormat format, char separator, List<String> columns) {
    static final String UNPAIRED_QUOTES = "its quotes do not pair up; put each row on one line";

    private static final int MAX_COLUMNS = 1024;
    private static final Pattern PUNCTUATION = Pattern.compile("[^a-z0-9]");
    private static final List<Character> SEPARATORS = List.of(',', ';', '\t', '|', ' ');
    private static final List<TraceFormat> TABLES =
            List.of(TraceFormat.FILE_CALLS, TraceFormat.MSR, TraceFormat.CLOUDPHYSICS);
    private static final List<String> MSR_COLUMNS =
            List.of("timestamp", "hostname", "disknumber", "type", "offset", "size", "responsetime");

    /** The layout of a table that has this line as its header or, for MSR, as its first row. Null for a title. */
    static @Nullable TableLayout detect(String line, LineReader lines, boolean needsOffsets) throws TraceException {
        for (char separator : SEPARATORS) {
            List<String> fields = split(line, separator);
            if (fields == null) {
                if (line.matches("\"?\\d{9,}\"?[,;\t|].*")
                        && line.chars().filter(c -> c == '"').count() % 2 == 1) {
                    throw lines.refuse(UNPAIRED_QUOTES);
                }
                continue;
            }
            if (fields.stream().filter(field -> !field.isEmpty()).count() > MAX_COLUMNS) {
                continue;
            }
            List<String> names = fields.stream().map(TableLayout::columnName).toList();
            for (TraceFormat format : TABLES) {
                if (missing(format, names, needsOffsets).isEmpty()) {
                    return new TableLayout(format, separator, names).withoutTwins(lines);
                }
            }
            if (isMsrRow(fields, separator)) {
                return new TableLayout(TraceFormat.MSR, separator, MSR_COLUMNS);
            }
            for (TraceFormat format : TABLES) {
                List<String> missing = missing(format, names, needsOffsets);
                if (missing.size() == 1 && separator != ' ') {
                    throw lines.refuse("the header has no column " + missing.getFirst() + "; this format needs "
                            + String.join(", ", format.columns()));
                }
            }
        }
        return null;
    }

    private static List<String> missing(TraceFormat format, List<String> names, boolean needsOffsets) {
        return format.columns().stream()
                .filter(column -> needsOffsets || format.isBlockLevel() || !column.equals("offset"))
                .filter(column -> !names.contains(columnName(column)))
                .toList();
    }

    private TableLayout withoutTwins(LineReader lines) throws TraceException {
        for (String column : format.columns()) {
            if (columns.indexOf(columnName(column)) != columns.lastIndexOf(columnName(column))) {
                throw lines.refuse("the header has the column " + column + " twice; remove one");
            }
        }
        return this;
    }

    /** One bad field is allowed, so that a damaged first row is reported and not skipped as a title. */
    private static boolean isMsrRow(List<String> fields, char separator) {
        if (fields.size() < 6 || FieldParser.isNumber(fields.get(1))) {
            return false;
        }
        long numbers = IntStream.of(0, 2, 4, 5)
                .filter(i -> FieldParser.isNumber(fields.get(i)))
                .count();
        boolean typed = FieldParser.keyword(fields.get(3)).matches("read|write");
        return numbers + (typed ? 1 : 0) >= (separator == ' ' ? 5 : 4);
    }

    static String columnName(String text) {
        return text.isEmpty()
                ? text
                : PUNCTUATION
                        .matcher(FieldParser.keyword(text).replace('μ', 'u'))
                        .replaceAll("");
    }

    /** The trimmed fields of a line, or null if its quotes do not pair up. */
    static @Nullable List<String> split(String line, char separator) {
        if (line.indexOf('"') < 0) {
            String[] fields = separator == ' '
                    ? line.strip().split(" +", -1)
                    : line.split(separator == '|' ? "\\|" : String.valueOf(separator), -1);
            return Arrays.stream(fields).map(String::strip).toList();
        }
        CSVFormat csv = CSVFormat.DEFAULT
                .builder()
                .setDelimiter(separator)
                .setIgnoreSurroundingSpaces(true)
                .get();
        try (CSVParser parser = CSVParser.parse(line, csv)) {
            return parser.getRecords().getFirst().toList();
        } catch (IOException | UncheckedIOException e) {
            return null;
        }
    }
}
