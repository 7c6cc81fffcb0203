package org.curfs.meta.health;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.charset.Charset;
import java.util.Arrays;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SmartReportTest {
    private static Assessment parse(String json) throws BadReportException {
        return SmartReport.parse(json.replace('\'', '"').getBytes(UTF_8)).assessment();
    }

    /** Most damaged drives still pass their own check. */
    private static Assessment passedWith(String fields) throws BadReportException {
        return parse("{'smart_status': {'passed': true}, " + fields + "}");
    }

    @ParameterizedTest
    @CsvSource({
        "5, Reallocated_Sector_Ct, 0, 0, HEALTHY",
        "5, Reallocated_Sector_Ct, 99, 99, WATCH",
        "5, Reallocated_Sector_Ct, 100, 100, FAILING",
        "5, Reallocated_Sector_Ct, 131072000, 0 (0 2000), HEALTHY",
        "5, Retired_Block_Count, 200, 0x0000000000c8, FAILING",
        "187, Reported_Uncorrect, 1, 1, WATCH",
        "188, Command_Timeout, 12885098499, 12885098499, HEALTHY",
        "188, Command_Timeout, 500, 500, WATCH",
        "188, Command_Timeout, 500, 0 0 500, WATCH",
        "188, Command_Timeout, 12885098499, 3 3 3, HEALTHY",
        "187, Reported_Uncorrect, 12, 0 0 12, FAILING",
        "187, Reported_Uncorrect, 12, 0 0 0 0 0 12, FAILING",
        "187, Reported_UE_Counts, 12, 12, FAILING",
        "198, Uncorrectable_Sector_Ct, 52000, 0/52000, HEALTHY",
        "197, Current_Pending_Sector, 16, 16, FAILING",
        "198, Offline_Uncorrectable, 8, 8, WATCH",
        "198, Host_Reads_GiB, 52000, 52000, HEALTHY",
        "1, Raw_Read_Error_Rate, 190000000, 190000000, HEALTHY"
    })
    void ataAttributesAreJudgedByWhatTheyCount(int id, String name, long raw, String shown, Verdict verdict)
            throws Exception {
        String attribute =
                "{'id': %d, 'name': '%s', 'raw': {'value': %d, 'string': '%s'}}".formatted(id, name, raw, shown);
        assertThat(passedWith("'ata_smart_attributes': {'table': [" + attribute + "]}")
                        .verdict())
                .isEqualTo(verdict);
    }

    @ParameterizedTest
    @CsvSource({"now, true, FAILING", "now, false, WATCH", "past, true, WATCH", "past, false, HEALTHY"})
    void aMakersThresholdCountsMostForPrefailureAttributes(String when, boolean prefailure, Verdict verdict)
            throws Exception {
        String attribute = "{'id': 3, 'when_failed': '%s', 'flags': {'prefailure': %s}}".formatted(when, prefailure);
        assertThat(passedWith("'ata_smart_attributes': {'table': [" + attribute + "]}")
                        .verdict())
                .isEqualTo(verdict);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            'media_errors': 0, 'percentage_used': 75, 'num_err_log_entries': 40 | HEALTHY
            'media_errors': 3                                                   | WATCH
            'media_errors': 340282366920938463463374607431768211455             | FAILING
            'percentage_used': 120                                              | WATCH
            'available_spare': 100, 'available_spare_threshold': 99             | HEALTHY
            'available_spare': 95, 'available_spare_threshold': 10              | HEALTHY
            'available_spare': 20, 'available_spare_threshold': 10              | WATCH
            """)
    void anNvmeLogIsJudged(String fields, Verdict verdict) throws Exception {
        assertThat(passedWith("'nvme_smart_health_information_log': {" + fields + "}")
                        .verdict())
                .isEqualTo(verdict);
    }

    /** smartctl reports the check as passed exactly if there is no critical warning. */
    @ParameterizedTest
    @CsvSource({
        "0, 100, 100, 0, WATCH",
        "1, 9, 50, 0, FAILING",
        "2, 100, 1, 0, WATCH",
        "2, 100, 1, 10, FAILING",
        "4, 100, 100, 0, WATCH",
        "4, 98, 255, 0, WATCH",
        "6, 100, 130, 0, WATCH",
        "4, 100, 99, 0, FAILING",
        "4, 60, 100, 0, FAILING",
        "4, 100, 100, 1, FAILING",
        "8, 100, 1, 0, FAILING",
        "10, 100, 1, 0, FAILING",
        "16, 100, 1, 0, FAILING",
        "66, 100, 1, 0, FAILING"
    })
    void anNvmeDriveFailsForAnyCriticalWarningButHeatOrItsWarranty(
            int warning, int spare, int used, int errors, Verdict verdict) throws Exception {
        String json = """
                {'smart_status': {'passed': %s, 'nvme': {'value': %d}}, 'nvme_smart_health_information_log': {
                    'critical_warning': %d, 'available_spare': %d, 'available_spare_threshold': 10,
                    'percentage_used': %d, 'media_errors': %d}}""".formatted(warning == 0, warning, warning, spare, used, errors);
        assertThat(parse(json).verdict()).isEqualTo(verdict);
    }

    @ParameterizedTest
    @CsvSource({
        "0x0b, 0x01, 0, WATCH",
        "0x0b, 0x0a, 0, WATCH",
        "0x0b, 0x0d, 0, WATCH",
        "0x5d, 0x73, 0, WATCH",
        "0x0b, 0x01, 100, FAILING",
        "0x0b, 0x03, 0, FAILING",
        "0x5d, 0x00, 0, FAILING",
        "0x5d, 0x01, 0, FAILING",
        "0x5d, 0x10, 0, FAILING"
    })
    void aScsiDriveFailsForItsOwnFaultsOnly(int code, int qualifier, int defects, Verdict verdict) throws Exception {
        String json =
                "{'smart_status': {'passed': false, 'scsi': {'asc': %d, 'ascq': %d}}, 'scsi_grown_defect_list': %d}";
        assertThat(parse(json.formatted(code, qualifier, defects)).verdict()).isEqualTo(verdict);
    }

    /** The attributes are past their thresholds. One with a question mark is of old age, and cannot fail the check. */
    @ParameterizedTest
    @CsvSource({
        "Temperature_Celsius, WATCH",
        "Wear_Leveling_Count Airflow_Temperature_Cel, WATCH",
        "SSD_Life_Left, WATCH",
        "Media_Wearout_Indicator Spin_Retry_Count?, WATCH",
        "Temperature_Celsius Spin_Retry_Count, FAILING",
        "Adaptive_Retry_Attempts, FAILING",
        "Capacitor_Life, FAILING",
        "Airflow_Temperature_Cel?, FAILING"
    })
    void anAtaDriveThatFailsItsCheckIsExcusedOnlyIfHeatOrWearIsTheCause(String names, Verdict verdict)
            throws Exception {
        String table = Arrays.stream(names.split(" "))
                .map(name -> "{'name': '%s', 'when_failed': 'now', 'flags': {'prefailure': %s}}"
                        .formatted(name.replace("?", ""), !name.endsWith("?")))
                .collect(Collectors.joining(","));
        assertThat(parse("{'smart_status': {'passed': false}, 'ata_smart_attributes': {'table': [" + table + "]}}")
                        .verdict())
                .isEqualTo(verdict);
    }

    @Test
    void aLongSelfTestThatIsStillRunningClearsNothing() throws Exception {
        assertThat(passedWith("""
                        'ata_smart_self_test_log': {'standard': {'table': [
                            {'type': {'value': 2}, 'status': {'value': 249, 'passed': true}},
                            {'type': {'value': 2}, 'status': {'value': 121, 'passed': false}}]}}""").reasons()).containsExactly("the latest self-test failed");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            /dev/sdc: Unknown USB bridge [0x0bda:0x9999 (0xf01)]                      | sat
            /dev/sdc: USB bridge [0x152d:0x2339] type is ambiguous: 'usbjmicron,x' or 'sat' | usbjmicron,x
            DELL or MegaRaid controller, please try adding '-d megaraid,N'            | megaraid,N
            /dev/sda: requires option '-d cciss,N'                                    | cciss,N
            """)
    void aDriveBehindABridgeIsUnknownWithTheTypeToSetAndWhere(String message, String type) throws Exception {
        String json = "{\"smartctl\": {\"messages\": [{\"string\": \"" + message + "\"}]}}";
        Assessment assessment = SmartReport.parse(json.getBytes(UTF_8)).assessment();
        assertThat(assessment.verdict()).isEqualTo(Verdict.UNKNOWN);
        assertThat(assessment.reasons().getLast())
                .contains("-d " + type + ":", "--smartctl-type DISK=" + type + ",", "configuration file");
    }

    @Test
    void scsiReasonsComeWorstFirstWithErrorsOfAllKindsAddedUp() throws Exception {
        Assessment assessment = passedWith("""
                'scsi_grown_defect_list': 12, 'scsi_error_counter_log': {
                    'read': {'total_errors_corrected': 900000, 'total_uncorrected_errors': 6},
                    'verify': {'total_uncorrected_errors': 5}}""");
        assertThat(assessment.verdict()).isEqualTo(Verdict.FAILING);
        assertThat(assessment.reasons())
                .containsExactly(
                        "errors that the drive could not correct: 11 (failing from 10)",
                        "reallocated sectors: 12 (failing from 100)");
    }

    /** Newest first; type 1 is short and 2 is long. */
    @ParameterizedTest
    @CsvSource({"1:false 2:true, FAILING", "2:null 1:false, FAILING", "1:true 2:false, WATCH", "2:true 2:false, HEALTHY"
    })
    void onlyALongSelfTestClearsAFailedOne(String tests, Verdict verdict) throws Exception {
        String table = Arrays.stream(tests.split(" "))
                .map(test -> "{'type': {'value': %s}, 'status': {'passed': %s}}".formatted((Object[]) test.split(":")))
                .collect(Collectors.joining(","));
        assertThat(passedWith("'ata_smart_self_test_log': {'standard': {'table': [" + table + "]}}")
                        .verdict())
                .isEqualTo(verdict);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "{'smart_status': {'passed': false}}",
                "{'nvme_self_test_log': {'table': [{'self_test_code': {'value': 1}, 'self_test_result': {'value': 7}}]}}",
                "{'scsi_self_test_0': {'code': {'value': 2}, 'result': {'value': 7}}}"
            })
    void aDriveThatReportsItsOwnFailureIsBelieved(String json) throws Exception {
        assertThat(parse(json).verdict()).isEqualTo(Verdict.FAILING);
    }

    @Test
    void noHealthDataMeansUnknownWithSmartctlsMessageOnOneLine() throws Exception {
        Assessment assessment =
                parse("{'smartctl': {'exit_status': 2, 'messages': [{'string': 'Permission\\ndenied'}]}}");
        assertThat(assessment.verdict()).isEqualTo(Verdict.UNKNOWN);
        assertThat(assessment.reasons())
                .containsExactly("the report holds no health data", "smartctl says: Permission denied");
    }

    @Test
    void aStrayByteInANameDoesNotCostTheVerdict() throws Exception {
        String json = "{\"model_name\": \"Caf\u00e9\", \"smart_status\": {\"passed\": false}}";
        SmartReport report = SmartReport.parse(json.getBytes(Charset.forName("windows-1252")));
        assertThat(report.model()).isEqualTo("Caf\ufffd");
        assertThat(report.assessment().verdict()).isEqualTo(Verdict.FAILING);
    }

    @Test
    void thePoolsOwnErrorsCountButTheirAbsenceProvesNothing() {
        Assessment unknown = Assessment.unknown("smartctl is not installed");
        assertThat(unknown.with(Sign.POOL_IO_ERRORS, 0).verdict()).isEqualTo(Verdict.UNKNOWN);
        assertThat(unknown.with(Sign.POOL_CHECKSUM_ERRORS, 1).verdict()).isEqualTo(Verdict.WATCH);
        assertThat(unknown.with(Sign.POOL_IO_ERRORS, 10).verdict()).isEqualTo(Verdict.FAILING);
    }

    @ParameterizedTest
    @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
    void aByteOrderMarkAndWindowsLineEndsAreRead(String charset) throws Exception {
        String json = "\ufeff{\"model_name\": \"Acme\",\r\n\"scsi_grown_defect_list\": \"7\"}\r\n";
        SmartReport report = SmartReport.parse(json.getBytes(Charset.forName(charset)));
        assertThat(report.model()).isEqualTo("Acme");
        assertThat(report.assessment().reasons()).containsExactly("reallocated sectors: 7 (failing from 100)");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            " "                                     | it is empty
            smartctl 7.3 2022-02-28                 | it is not valid JSON at line 1
            {'smart_status': {'passed': tr          | it is not valid JSON at line 1
            [{}]                                    | it is not a JSON object
            {} {}                                   | it holds more than one report
            {'smart_status': {'passed': 'no'}}      | smart_status.passed is not true or false
            {'smart_status': 'FAILED'}              | smart_status is not an object
            {'scsi_grown_defect_list': -1}          | scsi_grown_defect_list is not a whole number of zero or more
            {'ata_smart_attributes': {'table': {}}} | ata_smart_attributes.table is not a list
            """)
    void aDamagedReportIsRefusedAndNeverPassesForHealthy(String json, String cause) {
        assertThatThrownBy(() -> parse(json))
                .isInstanceOf(BadReportException.class)
                .hasMessage(cause);
    }
}
