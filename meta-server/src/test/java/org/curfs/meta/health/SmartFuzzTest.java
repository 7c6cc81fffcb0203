package org.curfs.meta.health;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.stream.Stream;
import org.curfs.protocol.wire.Fuzz;
import org.junit.jupiter.api.Test;

class SmartFuzzTest {
    private static final List<String> REPORTS = List.of("""
            {"model_name": "A", "smart_status": {"passed": true}, "temperature": {"current": 40},
             "ata_smart_attributes": {"table": [{"id": 5, "name": "Reallocated_Sector_Ct", "value": 100, "thresh": 10,
               "when_failed": "", "flags": {"prefailure": true}, "raw": {"value": 8, "string": "8"}}]},
             "ata_smart_self_test_log": {"standard": {"table": [{"type": {"value": 2},
               "status": {"value": 121, "string": "read failure", "passed": false}, "lifetime_hours": 9}]}}}""", """
            {"smart_status": {"passed": true}, "nvme_smart_health_information_log": {"critical_warning": 0,
             "available_spare": 90, "available_spare_threshold": 10, "percentage_used": 3, "media_errors": 1}}""", """
            {"scsi_model_name": "S", "smart_status": {"passed": false, "scsi": {"asc": 93, "ascq": 16}},
 "scsi_grown_defect_list": 4,
             "scsi_error_counter_log": {"read": {"total_uncorrected_errors": 2}, "write": {"total_uncorrected_errors": 0}}}""");

    @Test
    void aReportIsRefusedOrGetsAVerdictWhoseReasonsFitALine() throws Exception {
        List<byte[]> samples = Stream.of(StandardCharsets.UTF_8, StandardCharsets.UTF_16LE)
                .flatMap(charset -> REPORTS.stream().map(report -> report.getBytes(charset)))
                .toList();
        Fuzz.of(samples).refusing(BadReportException.class).within(1 << 20, 256).run(2000, SmartFuzzTest::parse);
    }

    @Test
    void oversizedReportsAreRefused() {
        for (String report : List.of(
                " ".repeat(SmartReport.MAX_BYTES + 1),
                "{\"a\":".repeat(500_000),
                "{\"scsi_grown_defect_list\":" + "9".repeat(1_000_000) + "}",
                "{\"scsi_grown_defect_list\":1e999999999}")) {
            Fuzz.of(List.of())
                    .refusing(BadReportException.class)
                    .refuses(report.getBytes(StandardCharsets.UTF_8), SmartFuzzTest::parse);
        }
    }

    private static boolean parse(byte[] bytes) throws BadReportException {
        assertThat(SmartReport.parse(bytes).assessment().reasons())
                .allMatch(reason -> reason.length() < 1000 && !reason.contains("\n"));
        return true;
    }
}
