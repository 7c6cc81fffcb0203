package org.curfs.cli.daemon;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.curfs.cli.daemon.StatusReport.DiskReport;
import org.curfs.cli.fixture.Reports;
import org.curfs.protocol.meta.Healing;
import org.junit.jupiter.api.Test;

class AdviceTest {
    @Test
    void aSoundPoolNeedsNobody() {
        assertThat(next(Reports.disks(6, false), null)).isEmpty();
    }

    @Test
    void lostDisksAreReplacedUnlessThePoolHasOnesToSpare() {
        assertThat(next(without(Reports.disks(6, false), 2, 4), null))
                .isEqualTo("reconnect disks 2, 4, or: curfs disk replace '/my tank' /srv/disk2 NEW");
        assertThat(next(without(Reports.disks(7, false), 2), null))
                .isEqualTo("reconnect disk 2, or: curfs repair '/my tank'");
    }

    @Test
    void onALanItNamesTheServerThatIsDown() {
        assertThat(next(without(Reports.disks(14, true), 12, 13), Reports.lan("follower")))
                .isEqualTo("start the server at 10.0.0.2:7440, or: curfs repair '/my tank'");
        assertThat(next(Reports.disks(6, true), Reports.lan("missing")))
                .isEqualTo("start the meta server at 10.0.0.3:7440, or: curfs member remove '/my tank' 10.0.0.3:7440");
        assertThat(next(Reports.disks(4, true), Reports.lan("follower"))).startsWith("the code 4+2 needs 2 more disks");
    }

    @Test
    void aNearlyFullPoolNeedsRoom() {
        var full = new StatusReport.Figures("4+2", 2, 100, 95, 5, 1, 1, 0, 0);

        assertThat(new Advice("/t", full, Reports.work(null), Reports.disks(6, false), null).next(false))
                .isEqualTo("the pool is nearly full; delete files, or make room with: curfs disk add /t NEW");
    }

    @Test
    void unprovenStripesNeedAScrubUnlessOneIsRunning() {
        assertThat(afterUpgrade(0, 0).next(false))
                .isEqualTo("check the parity that an earlier release wrote: curfs scrub /t");
        assertThat(afterUpgrade(5, 0).next(false)).isEmpty();
        assertThat(afterUpgrade(0, 1).next(true)).startsWith("curfs scrub /t; files that it still names may be wrong");
    }

    @Test
    void filesThatOnlyAnOldCopyHoldsAreNotGivenUpWhileTheNewerDiskMayExist() {
        List<DiskReport> disks = Reports.disks(6, false);
        disks.set(
                3,
                new DiskReport(
                        3,
                        "/d",
                        null,
                        "stale",
                        "",
                        9,
                        1,
                        5,
                        5,
                        false,
                        "none",
                        "healthy",
                        List.of(),
                        0,
                        0,
                        0,
                        "catching_up",
                        false));
        String first = "disk 3 is an older copy; connect the newer one if it still exists, or ";

        assertThat(new Advice("/t", Reports.FIGURES, Reports.work(null), disks, null).next(true))
                .isEqualTo(first + "else restore the affected files");
        assertThat(new Advice("/t", Reports.FIGURES, Reports.work(null), without(disks, 5), null).next(true))
                .isEqualTo(first + "reconnect disk 5");
    }

    private static Advice afterUpgrade(long leftToScrub, long disputed) {
        var scrub = new Healing.Scrubbed(9, leftToScrub, 0, 0);
        var work = new WorkReport("", null, 0, 0, "", 0, scrub, 0, 0, 0, 900, null, 5, disputed);
        return new Advice("/t", Reports.FIGURES, work, Reports.disks(6, false), null);
    }

    private static List<DiskReport> without(List<DiskReport> disks, int... ids) {
        for (int id : ids) {
            disks.set(id, Reports.disk(id, disks.get(id).server(), "missing", "unknown", 0));
        }
        return disks;
    }

    private static String next(List<DiskReport> disks, StatusReport.LanReport lan) {
        return new Advice("/my tank", Reports.FIGURES, Reports.work(null), disks, lan).next(false);
    }
}
