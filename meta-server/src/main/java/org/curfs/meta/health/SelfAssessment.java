package org.curfs.meta.health;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * Reads a drive's own health check, and the alarms behind it. smartctl reports the check as failed for any alarm, also
 * for heat or a used-up warranty. Neither means that the drive is about to fail, and a hot one would only get hotter
 * from being emptied. A failed check therefore counts as failing unless such alarms alone account for it.
 */
final class SelfAssessment {
    /** By bit of NVMe's critical warning. */
    private static final List<String> CRITICAL_WARNINGS = List.of(
            "spare blocks are running out",
            "the temperature is out of range",
            "reliability is degraded",
            "the medium has become read-only",
            "the protection against power cuts has failed",
            "the persistent memory region is unreliable");

    private static final int TEMPERATURE_BIT = 1;
    private static final int RELIABILITY_BIT = 2;
    private static final int WHOLE_SPARE_PERCENT = 90;

    private static final int SCSI_WARNING = 0x0b;
    private static final int SCSI_PREDICTION = 0x5d;
    private static final int SCSI_ENDURANCE_MET = 0x73;
    private static final int SCSI_TEST_ALARM = 0xff;

    /** The names that smartctl's drive database has for temperatures, and for the rated life of flash. */
    private static final Pattern HEAT_OR_WEAR = Pattern.compile(
            "(^|_)temp|wear_?level|wear_?out|media_wear|life(time)?_?(left|remain|used)|remaining_life|endurance",
            Pattern.CASE_INSENSITIVE);

    /** The alarms that make the check fail. */
    private final List<Finding> alarms = new ArrayList<>();

    private final List<Finding> others = new ArrayList<>();

    private SelfAssessment() {}

    static List<Finding> judge(ReportField report) throws BadReportException {
        SelfAssessment check = new SelfAssessment();
        ReportField status = report.get("smart_status");
        check.readAta(report.get("ata_smart_attributes").get("table"));
        check.readNvme(status.get("nvme"), report.get("nvme_smart_health_information_log"));
        check.readScsi(status.get("scsi"));
        List<Finding> findings = new ArrayList<>();
        Optional<Boolean> passed = status.get("passed").flag();
        if (passed.orElse(false)) {
            findings.add(new Finding(Verdict.HEALTHY, "the drive passes its own health check"));
        } else if (passed.isPresent() && !check.hasOnlyMildAlarms()) {
            findings.add(new Finding(Verdict.FAILING, "the drive fails its own health check"));
        }
        findings.addAll(check.alarms);
        findings.addAll(check.others);
        return findings;
    }

    private boolean hasOnlyMildAlarms() {
        return !alarms.isEmpty() && alarms.stream().allMatch(alarm -> alarm.verdict() == Verdict.WATCH);
    }

    /** Only a pre-failure attribute that is past its threshold now makes the check fail. */
    private void readAta(ReportField table) throws BadReportException {
        for (ReportField attribute : table.elements()) {
            long id = attribute.get("id").count().orElse(0);
            String name = attribute.get("name").text();
            String whenFailed = attribute.get("when_failed").text();
            boolean predictsFailure =
                    attribute.get("flags").get("prefailure").flag().orElse(true);
            boolean mild = name.isEmpty()
                    ? id == 190 || id == 194
                    : HEAT_OR_WEAR.matcher(name).find();
            String subject = "attribute " + id + (name.isEmpty() ? "" : " (" + name + ")");
            if (whenFailed.equalsIgnoreCase("now")) {
                (predictsFailure ? alarms : others)
                        .add(new Finding(
                                predictsFailure && !mild ? Verdict.FAILING : Verdict.WATCH,
                                subject + " is past its maker's threshold"));
            } else if (whenFailed.equalsIgnoreCase("past") && predictsFailure) {
                others.add(new Finding(Verdict.WATCH, subject + " was once past its maker's threshold"));
            }
        }
    }

    private void readNvme(ReportField status, ReportField log) throws BadReportException {
        long warnings = status.get("value").count().orElse(0)
                | log.get("critical_warning").count().orElse(0);
        for (int bit = 0; bit < CRITICAL_WARNINGS.size(); bit++) {
            if ((warnings >>> bit & 1) == 0) {
                continue;
            }
            if (bit == RELIABILITY_BIT && isWornButSound(log)) {
                warn(
                        Verdict.WATCH,
                        "its rated write endurance is used up; it has its spare blocks and no media errors");
            } else {
                warn(bit == TEMPERATURE_BIT ? Verdict.WATCH : Verdict.FAILING, CRITICAL_WARNINGS.get(bit));
            }
        }
        if (warnings >>> CRITICAL_WARNINGS.size() != 0) {
            warn(Verdict.FAILING, "it has a fault of an unknown kind");
        }
    }

    /**
     * Many drives report degraded reliability as soon as their rated writes are used up, though nothing is wrong with
     * them.
     */
    private static boolean isWornButSound(ReportField log) throws BadReportException {
        return log.get("percentage_used").count().orElse(0) >= 100
                && log.get("available_spare").count().orElse(0) >= WHOLE_SPARE_PERCENT
                && log.get("media_errors").count().orElse(1) == 0;
    }

    private void readScsi(ReportField exception) throws BadReportException {
        if (!exception.get("asc").isPresent()) {
            return;
        }
        long code = exception.get("asc").count().orElse(0);
        long qualifier = exception.get("ascq").count().orElse(0);
        boolean mild = code == SCSI_WARNING
                ? isAboutSurroundings(qualifier)
                : code == SCSI_PREDICTION && (qualifier == SCSI_ENDURANCE_MET || qualifier == SCSI_TEST_ALARM);
        String words = exception.get("ie_string").text();
        alarms.add(new Finding(
                mild ? Verdict.WATCH : Verdict.FAILING,
                "the drive reports: " + (words.isEmpty() ? "sense code " + code + ", " + qualifier : words)));
    }

    /** 1 is heat, 2 the enclosure, 8 the power supply, 9 a mere notice, and 10 to 17 are temperature and humidity. */
    private static boolean isAboutSurroundings(long qualifier) {
        return qualifier == 1 || qualifier == 2 || (qualifier >= 8 && qualifier <= 17);
    }

    private void warn(Verdict verdict, String what) {
        alarms.add(new Finding(verdict, "the drive warns that " + what));
    }
}
