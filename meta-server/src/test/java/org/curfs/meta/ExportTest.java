package org.curfs.meta;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.stream.IntStream;
import org.curfs.protocol.Code;
import org.curfs.protocol.Fault;
import org.curfs.protocol.meta.ExportRequest;
import org.junit.jupiter.api.Test;

class ExportTest {
    private final TestMetaServer pool = new TestMetaServer(1, new Code(2, 1), 3).mount();

    @Test
    void anExportShowsOneMomentAndACopyOfARequestGetsTheSameAnswer() {
        pool.create("before");
        pool.call(new ExportRequest.BeginExport(7));
        pool.create("after");
        pool.call(new ExportRequest.BeginExport(7));
        assertThat(pool.refusal(new ExportRequest.BeginExport(8))).isEqualTo(Fault.BUSY);

        byte[] part = pool.call(new ExportRequest.GetExportPart(7, 0));

        assertThat(part)
                .asString(StandardCharsets.ISO_8859_1)
                .contains("before")
                .doesNotContain("after");
        assertThat(pool.call(new ExportRequest.GetExportPart(7, 0))).isEqualTo(part);
        assertThat(pool.call(new ExportRequest.GetExportPart(7, 1))).isEmpty();
        assertThat(pool.refusal(new ExportRequest.BeginExport(8))).isNull();
    }

    @Test
    void anExportGivesWayToTheSnapshotsOfTheLog() {
        pool.call(new ExportRequest.BeginExport(7));
        IntStream.range(0, 1000).forEach(i -> pool.create("x".repeat(200) + i));

        assertThat(pool.refusal(new ExportRequest.GetExportPart(7, 0))).isEqualTo(Fault.BUSY);
        assertThat(pool.stop().mount().names()).hasSize(1000);
    }

    @Test
    void anExportWhoseReaderHasGoneEndsByItself() {
        pool.call(new ExportRequest.BeginExport(7));
        pool.world.runFor(Duration.ofMinutes(1));

        assertThat(pool.refusal(new ExportRequest.BeginExport(8))).isNull();
    }
}
