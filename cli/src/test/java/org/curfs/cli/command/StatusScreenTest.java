package org.curfs.cli.command;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.IntStream;
import org.curfs.cli.daemon.StatusReport;
import org.curfs.cli.daemon.StatusReport.DiskReport;
import org.curfs.cli.daemon.WorkReport;
import org.curfs.cli.fixture.Reports;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class StatusScreenTest {
    private static final int SCREEN_LINES = 24;

    @Test
    void aSmallPoolShowsEachDiskAndTheTimeThatItsRepairHasLeft() {
        List<DiskReport> disks = Reports.disks(3, false);
        disks.set(1, Reports.disk(1, null, "missing", "unknown", 0));
        disks.set(2, Reports.disk(2, null, "online", "failing", 7));
        var job = new WorkReport.Job("repairing", 250, 1000, 754L);

        assertThat(String.join("\n", StatusScreen.of(Reports.status("degraded", disks, job, List.of()), false)))
                .isEqualTo("""
                        Pool:    /srv/tank
                        Health:  degraded; survives the loss of 2 more disks
                        Work:    repairing: 25%, 750 stripes left, about 13 min to go
                        Space:   2.0 TiB used, 6.0 TiB available (25% full)
                        Code:    4+2; 5000 stripes
                        Process: 77, which logs to /var/log/curfs/srv-tank.log

                        DISK  STATE    SMART    IO-ERR  SUM-ERR        FREE  PATH
                           0  online   healthy       0        0     1.0 TiB  /srv/disk0
                           1  missing  unknown       0        0           -  /srv/disk1  (away for 3 min)
                           2  online   failing       7        0     1.0 TiB  /srv/disk2  (12 sectors are pending)""");
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void sixtyDisksFitAScreenAndTheTroubledOnesKeepTheirRows(boolean lan) {
        List<DiskReport> disks = Reports.disks(60, lan);
        IntStream.range(12, 24)
                .forEach(id -> disks.set(id, Reports.disk(id, disks.get(id).server(), "missing", "unknown", 0)));
        disks.set(40, Reports.disk(40, disks.get(40).server(), "online", "healthy", 3));
        disks.set(41, Reports.disk(41, disks.get(41).server(), "online", "failing", 0));
        StatusReport report = Reports.status("degraded", disks, null, List.of());

        assertThat(StatusScreen.of(report, false))
                .hasSizeLessThanOrEqualTo(SCREEN_LINES)
                .anyMatch(line -> line.matches(" +40 +online +healthy +3 .*/srv/disk40"))
                .anyMatch(line -> line.matches(" +41 +online +failing .*"))
                .anyMatch(
                        line -> line.matches(" +\\* +missing .* 12 disks" + (lan ? " on 10.0.0.2:7440" : "") + " .*"));
        assertThat(StatusScreen.of(report, true))
                .filteredOn(line -> line.contains("/srv/disk"))
                .hasSize(60);
    }

    @Test
    void manyDamagedFilesAreCountedUnlessAllAreAskedFor() {
        List<String> files = IntStream.range(0, 100).mapToObj(i -> "/file" + i).toList();
        StatusReport report = Reports.status("failed", Reports.disks(6, false), null, files);

        assertThat(StatusScreen.of(report, false))
                .hasSizeLessThanOrEqualTo(SCREEN_LINES)
                .contains("Damaged: /srv/tank/file0", "Damaged: and 95 more; 'curfs status --all' lists them");
        assertThat(StatusScreen.of(report, true)).contains("Damaged: /srv/tank/file99");
    }
}
