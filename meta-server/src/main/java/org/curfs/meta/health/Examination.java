package org.curfs.meta.health;

import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Goes through one report and collects the findings. smartctl's exit status is ignored: clean drives set its bits too. */
final class Examination {
    private static final Pattern LEADING_COUNT = Pattern.compile("^([0-9]{1,18})(?:$|[ /])");

    /** By bit of NVMe's critical warning. */
    private static final List<String> CRITICAL_WARNINGS = List.of(
            "spare blocks are running out",
            "the temperature is out of range",
            "reliability is degraded",
            "the medium has become read-only",
            "the protection against power cuts has failed",
            "the persistent memory region is unreliable");

    private static final int TEMPERATURE_BIT = 1;

    private final List<Finding> findings = new ArrayList<>();
    private final Map<Sign, Long> counts = new EnumMap<>(Sign.class);

    private Examination() {}

    static Assessment of(ReportField report) throws BadReportException {
        Examination examination = new Examination();
        examination.readOwnVerdict(report.get("smart_status"));
        examination.readAta(report);
        examination.readNvme(report.get("nvme_smart_health_information_log"));
        examination.readScsi(report);
        examination.count(
                Sign.PERCENT_WORN,
                report.get("endurance_used").get("current_percent").count());
        SelfTests.judge(report).ifPresent(examination.findings::add);
        return examination.conclude(report);
    }

    private Assessment conclude(ReportField report) throws BadReportException {
        counts.forEach((sign, count) -> sign.judge(count).ifPresent(findings::add));
        if (!counts.isEmpty()) {
            add(Verdict.HEALTHY, "no counter of damage or wear gives cause for concern");
        }
        if (findings.isEmpty()) {
            add(Verdict.UNKNOWN, "the report holds no health data");
            for (ReportField message : report.get("smartctl").get("messages").elements()) {
                add(Verdict.UNKNOWN, "smartctl says: " + message.get("string").text());
            }
        }
        return new Assessment(findings);
    }

    private void add(Verdict verdict, String reason) {
        findings.add(new Finding(verdict, reason));
    }

    /** Where a report gives a count in two places, the higher stands. */
    private void count(Sign sign, OptionalLong count) {
        count.ifPresent(value -> counts.merge(sign, value, Math::max));
    }

    private void readOwnVerdict(ReportField status) throws BadReportException {
        status.get("passed")
                .flag()
                .ifPresent(passed -> add(
                        passed ? Verdict.HEALTHY : Verdict.FAILING,
                        passed ? "the drive passes its own health check" : "the drive fails its own health check"));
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
            String whenFailed = attribute.get("when_failed").text();
            boolean predictsFailure =
                    attribute.get("flags").get("prefailure").flag().orElse(true);
            String subject = "attribute " + id + (name.isEmpty() ? "" : " (" + name + ")");
            if (whenFailed.equalsIgnoreCase("now")) {
                add(predictsFailure ? Verdict.FAILING : Verdict.WATCH, subject + " is past its maker's threshold");
            } else if (whenFailed.equalsIgnoreCase("past") && predictsFailure) {
                add(Verdict.WATCH, subject + " was once past its maker's threshold");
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

    /** smartctl unpacks the layouts that it knows into the string, the count first: "0 (2000 0)". */
    private static OptionalLong rawCount(Sign sign, ReportField raw) throws BadReportException {
        OptionalLong packed = raw.get("value").count();
        Matcher unpacked = LEADING_COUNT.matcher(raw.get("string").text());
        OptionalLong value = unpacked.find() ? OptionalLong.of(Long.parseLong(unpacked.group(1))) : packed;
        return value.isPresent() ? OptionalLong.of(sign.countInRaw(value.getAsLong())) : value;
    }

    private void readNvme(ReportField log) throws BadReportException {
        count(Sign.UNCORRECTABLE_ERRORS, log.get("media_errors").count());
        count(Sign.PERCENT_WORN, log.get("percentage_used").count());
        long warnings = log.get("critical_warning").count().orElse(0);
        for (int bit = 0; bit < CRITICAL_WARNINGS.size(); bit++) {
            if ((warnings >>> bit & 1) != 0) {
                add(
                        bit == TEMPERATURE_BIT ? Verdict.WATCH : Verdict.FAILING,
                        "the drive warns that " + CRITICAL_WARNINGS.get(bit));
            }
        }
        long spare = log.get("available_spare").count().orElse(100);
        long threshold = log.get("available_spare_threshold").count().orElse(0);
        // Some drives have a threshold of 99%, so nearness is counted in the spare blocks that may be used up.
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
                    .ifPresent(errors -> counts.merge(Sign.UNCORRECTABLE_ERRORS, errors, Examination::saturatedSum));
        }
    }

    private static long saturatedSum(long a, long b) {
        return a + Math.min(b, Long.MAX_VALUE - a);
    }
}
