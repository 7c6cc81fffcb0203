package org.curfs.meta.health;

import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Goes through one SMART report and collects the findings. smartctl's exit status is ignored, because healthy drives
 * set its bits too.
 */
final class ReportAnalyzer {
    /**
     * Matches the count in a raw value that smartctl has unpacked. It comes first in "7", "7 (0 2000)" and "7/1200",
     * and last in "1 3 7", which is three counters from the highest bits down.
     */
    private static final Pattern UNPACKED_COUNT =
            Pattern.compile("(?:[0-9]+ [0-9]+ )?([0-9]{1,18})(?: \\(.*|/[0-9]+)?");

    private final List<Finding> findings = new ArrayList<>();
    private final Map<Sign, Long> counts = new EnumMap<>(Sign.class);

    private ReportAnalyzer() {}

    static Assessment of(ReportField report) throws BadReportException {
        ReportAnalyzer analyzer = new ReportAnalyzer();
        analyzer.findings.addAll(SelfAssessment.judge(report));
        analyzer.readAta(report);
        analyzer.readNvme(report.get("nvme_smart_health_information_log"));
        analyzer.readScsi(report);
        analyzer.count(
                Sign.PERCENT_WORN,
                report.get("endurance_used").get("current_percent").count());
        SelfTests.judge(report).ifPresent(analyzer.findings::add);
        return analyzer.conclude(report);
    }

    private Assessment conclude(ReportField report) throws BadReportException {
        counts.forEach((sign, count) -> sign.judge(count).ifPresent(findings::add));
        if (!counts.isEmpty()) {
            add(Verdict.HEALTHY, "no counter of damage or wear gives cause for concern");
        }
        if (findings.isEmpty()) {
            add(Verdict.UNKNOWN, "the report holds no health data");
            for (ReportField message : report.get("smartctl").get("messages").elements()) {
                String text = message.get("string").text();
                add(Verdict.UNKNOWN, "smartctl says: " + text);
                DeviceTypeAdvice.after(text).ifPresent(advice -> add(Verdict.UNKNOWN, advice));
            }
        }
        return new Assessment(findings);
    }

    private void add(Verdict verdict, String reason) {
        findings.add(new Finding(verdict, reason));
    }

    /** Where a report gives a count in two places, the higher one is used. */
    private void count(Sign sign, OptionalLong count) {
        count.ifPresent(value -> counts.merge(sign, value, Math::max));
    }

    private void readAta(ReportField report) throws BadReportException {
        for (ReportField attribute :
                report.get("ata_smart_attributes").get("table").elements()) {
            long id = attribute.get("id").count().orElse(0);
            String name = attribute.get("name").text();
            Optional<Sign> sign = Sign.ofAtaAttribute(id, name);
            if (sign.isPresent()) {
                count(sign.get(), rawCount(sign.get(), attribute.get("raw")));
            }
        }
        for (String log : List.of("summary", "extended")) {
            OptionalLong errors =
                    report.get("ata_smart_error_log").get(log).get("count").count();
            // An empty log alone is no evidence of health.
            if (errors.orElse(0) > 0) {
                count(Sign.LOGGED_ERRORS, errors);
            }
        }
    }

    private static OptionalLong rawCount(Sign sign, ReportField raw) throws BadReportException {
        OptionalLong packed = raw.get("value").count();
        Matcher unpacked = UNPACKED_COUNT.matcher(raw.get("string").text());
        OptionalLong value = unpacked.matches() ? OptionalLong.of(Long.parseLong(unpacked.group(1))) : packed;
        return value.isPresent() ? OptionalLong.of(sign.countInRaw(value.getAsLong())) : value;
    }

    private void readNvme(ReportField log) throws BadReportException {
        count(Sign.UNCORRECTABLE_ERRORS, log.get("media_errors").count());
        count(Sign.PERCENT_WORN, log.get("percentage_used").count());
        long spare = log.get("available_spare").count().orElse(100);
        long threshold = log.get("available_spare_threshold").count().orElse(0);
        // Some drives have a threshold of 99%, so closeness to it is measured as a share of the spare blocks that may
        // be used up.
        if (spare < threshold || (spare < 100 && spare - threshold <= (100 - threshold) / 4)) {
            add(
                    spare < threshold ? Verdict.FAILING : Verdict.WATCH,
                    "spare blocks left: " + spare + "% (failing below " + threshold + "%)");
        }
    }

    private void readScsi(ReportField report) throws BadReportException {
        count(Sign.REALLOCATED_SECTORS, report.get("scsi_grown_defect_list").count());
        count(
                Sign.PENDING_SECTORS,
                report.get("scsi_pending_defects").get("count").count());
        count(
                Sign.PERCENT_WORN,
                report.get("scsi_percentage_used_endurance_indicator").count());
        for (String operation : List.of("read", "write", "verify")) {
            ReportField counters = report.get("scsi_error_counter_log").get(operation);
            counters.get("total_uncorrected_errors")
                    .count()
                    .ifPresent(errors -> counts.merge(Sign.UNCORRECTABLE_ERRORS, errors, ReportAnalyzer::saturatedSum));
        }
    }

    private static long saturatedSum(long a, long b) {
        return a + Math.min(b, Long.MAX_VALUE - a);
    }
}
