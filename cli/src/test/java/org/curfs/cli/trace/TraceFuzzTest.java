package org.curfs.cli.trace;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.zip.GZIPOutputStream;
import org.curfs.protocol.meta.Limits;
import org.curfs.protocol.wire.Fuzz;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TraceFuzzTest {
    private static final List<String> TRACES = List.of("""
            time_us,op,path,offset,size,new_path,status
            1001,create,/d/é.db,,,,0
            1002,write,"/d/é.db",4096,512,,0
            1005,rename,/d/é.db,,,/d/x/../b,0
            """, """
            128000000000000000,web,2,Write,8192,4096,70
            128000000000000250,web,2,Read,512,1024,90
            """, """
            version;time;op;size;lbn
            1;700;2a;1024;3
            """, """
            50.000001 1.1 2.2 U C3 a1 3 lookup fh d0 name "my mail.db" con = XXX len = XXX
            50.000002 2.2 1.1 U R3 a1 3 lookup OK fh f1 ftype 1 uid 10 size 100 ftype 2 uid 0 size 1000
            50.000003 1.1 2.2 U C3 a2 7 write fh f1 off 2000 count 1f stable U con = XXX len = XXX
            """);

    @TempDir
    Path directory;

    @Test
    void aTraceIsRefusedOrGivesEventsThatCanBeReplayed() throws Exception {
        List<byte[]> samples = new ArrayList<>();
        for (String trace : TRACES) {
            samples.add(trace.getBytes(StandardCharsets.UTF_8));
        }
        samples.add(TRACES.getFirst().getBytes(StandardCharsets.UTF_16));
        samples.add(gzip(TRACES.getLast()));
        // Each line with a quote gets a CSV parser of its own, whose buffers are garbage at once.
        Fuzz.of(samples).refusing(TraceException.class).within(16 << 20, 1024).run(1000, this::read);
    }

    @Test
    void linesThatSwellWhenUnpackedSplitOrMatchedAreRefused() throws IOException {
        for (String trace : List.of(
                "x".repeat(30 << 20),
                "a ".repeat(500_000),
                "\u2000".repeat(100_000) + "x",
                "\"".repeat(1_000_001),
                "1" + " 000".repeat(250_000))) {
            Fuzz.of(List.of())
                    .refusing(TraceException.class)
                    .within(256 << 20, 0)
                    .refuses(gzip(trace), this::read);
        }
    }

    private boolean read(byte[] bytes) throws IOException {
        try (TraceReader reader = TraceReader.open(Files.write(directory.resolve("trace"), bytes))) {
            for (TraceEvent event = reader.next(); event != null; event = reader.next()) {
                assertThat(event.timeMicros()).isNotNegative();
                assertThat(event.path().split("/", -1)).doesNotContain("", ".", "..");
                if (event instanceof TraceEvent.Transfer transfer) {
                    assertThat(transfer.offset()).isBetween(0L, Limits.FILE_BYTES - transfer.length());
                }
            }
        }
        return true;
    }

    private static byte[] gzip(String text) throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (GZIPOutputStream out = new GZIPOutputStream(bytes)) {
            out.write(text.getBytes(StandardCharsets.UTF_8));
        }
        return bytes.toByteArray();
    }
}
