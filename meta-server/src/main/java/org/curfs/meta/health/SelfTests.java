package org.curfs.meta.health;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Reads a drive's self-test log, which is newest first in all three protocols. Interrupted tests say nothing. */
final class SelfTests {
    private static final int SCSI_LOG_ENTRIES = 20;

    private record Result(boolean passed, boolean wholeSurface) {}

    private SelfTests() {}

    static Optional<Finding> judge(ReportField report) throws BadReportException {
        List<Result> results = new ArrayList<>();
        readAta(report.get("ata_smart_self_test_log"), results);
        readNvme(report.get("nvme_self_test_log"), results);
        readScsi(report, results);
        if (!results.isEmpty() && !results.getFirst().passed()) {
            return Optional.of(new Finding(Verdict.FAILING, "the latest self-test failed"));
        }
        // A short test that passes may not have gone near the fault.
        return results.stream()
                .takeWhile(result -> !(result.passed() && result.wholeSurface()))
                .filter(result -> !result.passed())
                .findFirst()
                .map(_ -> new Finding(Verdict.WATCH, "a self-test failed, and no long one has passed since"));
    }

    private static void readAta(ReportField logs, List<Result> results) throws BadReportException {
        ReportField log = logs.get("extended").isPresent() ? logs.get("extended") : logs.get("standard");
        for (ReportField test : log.get("table").elements()) {
            // The top bit of the type only says that the test ran in the foreground.
            boolean extended = (test.get("type").get("value").count().orElse(0) & 0x7f) == 2;
            // smartctl also calls a test passed that is still running, or has a status that it does not know.
            boolean flawless = test.get("status").get("value").count().orElse(0) >>> 4 == 0;
            test.get("status")
                    .get("passed")
                    .flag()
                    .filter(passed -> flawless || !passed)
                    .ifPresent(passed -> results.add(new Result(passed, extended)));
        }
    }

    private static void readNvme(ReportField log, List<Result> results) throws BadReportException {
        for (ReportField test : log.get("table").elements()) {
            long result = test.get("self_test_result").get("value").count().orElse(-1);
            if (result == 0 || (result >= 5 && result <= 7)) {
                results.add(new Result(
                        result == 0,
                        test.get("self_test_code").get("value").count().orElse(0) == 2));
            }
        }
    }

    private static void readScsi(ReportField report, List<Result> results) throws BadReportException {
        for (int i = 0; i < SCSI_LOG_ENTRIES; i++) {
            ReportField test = report.get("scsi_self_test_" + i);
            long result = test.get("result").get("value").count().orElse(-1);
            long code = test.get("code").get("value").count().orElse(0);
            if (result == 0 || (result >= 4 && result <= 7)) {
                results.add(new Result(result == 0, code == 2 || code == 6));
            }
        }
    }
}
