package org.curfs.bench.smart;

import com.fasterxml.jackson.databind.MappingIterator;
import com.fasterxml.jackson.dataformat.csv.CsvMapper;
import com.fasterxml.jackson.dataformat.csv.CsvSchema;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDate;
import java.time.temporal.ChronoUnit;
import java.util.Collection;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.zip.GZIPInputStream;
import org.curfs.meta.health.Assessment;
import org.curfs.meta.health.Sign;
import org.curfs.meta.health.Verdict;

/** Reads Backblaze's Drive Stats, and gives each row the product's verdict from its raw SMART counts alone. */
final class DriveStats {
    private static final Pattern RAW_COLUMN = Pattern.compile("smart_([0-9]{1,3})_raw");

    /** One drive's history. */
    static final class Drive {
        private final NavigableMap<LocalDate, Verdict> verdicts = new TreeMap<>();
        private boolean failed;

        boolean failed() {
            return failed;
        }

        int days() {
            return verdicts.size();
        }

        boolean endsAtLeast(Verdict level) {
            return verdicts.lastEntry().getValue().compareTo(level) >= 0;
        }

        /** The days from the first alarm to the last row, or -1 if there was none. */
        long warningDays(Verdict level) {
            return verdicts.entrySet().stream()
                    .filter(day -> day.getValue().compareTo(level) >= 0)
                    .findFirst()
                    .map(day -> ChronoUnit.DAYS.between(day.getKey(), verdicts.lastKey()))
                    .orElse(-1L);
        }
    }

    private DriveStats() {}

    static Collection<Drive> read(Path file) throws IOException {
        Map<String, Drive> drives = new HashMap<>();
        try (InputStream stored = Files.newInputStream(file);
                InputStream csv = file.toString().endsWith(".gz") ? new GZIPInputStream(stored) : stored;
                MappingIterator<Map<String, String>> rows = new CsvMapper()
                        .readerForMapOf(String.class)
                        .with(CsvSchema.emptySchema().withHeader())
                        .readValues(csv)) {
            while (rows.hasNextValue()) {
                Map<String, String> row = rows.nextValue();
                Drive drive = drives.computeIfAbsent(column(row, "serial_number"), _ -> new Drive());
                drive.verdicts.put(LocalDate.parse(column(row, "date")), judge(row));
                drive.failed |= Double.parseDouble(column(row, "failure")) == 1;
            }
        }
        return drives.values();
    }

    private static String column(Map<String, String> row, String name) throws IOException {
        String value = row.get(name);
        if (value == null) {
            throw new IOException("it has no column " + name);
        }
        return value;
    }

    private static Verdict judge(Map<String, String> row) {
        Assessment assessment = Assessment.unknown("no count is alarming");
        for (Map.Entry<String, String> cell : row.entrySet()) {
            Matcher column = RAW_COLUMN.matcher(cell.getKey());
            Sign sign = column.matches()
                    ? Sign.ofAtaAttribute(Long.parseLong(column.group(1)), "").orElse(null)
                    : null;
            if (sign != null && !cell.getValue().isBlank()) {
                assessment = assessment.with(sign, sign.countInRaw((long) Double.parseDouble(cell.getValue())));
            }
        }
        return assessment.verdict();
    }
}
