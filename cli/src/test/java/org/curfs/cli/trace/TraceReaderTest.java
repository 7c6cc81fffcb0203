package org.curfs.cli.trace;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.zip.GZIPOutputStream;
import org.curfs.cli.trace.TraceEvent.Create;
import org.curfs.cli.trace.TraceEvent.Describe;
import org.curfs.cli.trace.TraceEvent.Remove;
import org.curfs.cli.trace.TraceEvent.Rename;
import org.curfs.cli.trace.TraceEvent.Sync;
import org.curfs.cli.trace.TraceEvent.Transfer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class TraceReaderTest {
    private static final String HEADER = "time_us,op,path,offset,size,new_path,status\n";
    private static final String CALLS = HEADER + """
            1000,getattr,/,,,,0
            1001,create,/d/é.db,,,,0
            1002,write,/d/é.db,4096,512,,0
            1003,read,/d/gone,0,1,,2
            1004,commit,/d/é.db,,,,0
            1005,rename,/d/é.db,,,/d/x/../b,0
            1006,remove,/d/b,,,,0
            """;
    private static final String MSR = """
            128000000000000000,web,2,Write,8192,4096,70
            128000000000000250,web,2,Read,512,1024,90
            """;
    private static final String CLOUD = """
            version,time,op,size,lbn
            1,700,2a,1024,3
            1,702,28,512,10
            """;

    @TempDir
    Path directory;

    @Test
    void fileCallsLeaveOutWhatFailedOrChangedNothing() throws IOException {
        assertThat(read(CALLS))
                .containsExactly(
                        new Create(1, "d/é.db", false),
                        new Transfer(2, "d/é.db", true, 4096, 512),
                        new Sync(4, "d/é.db"),
                        new Rename(5, "d/é.db", "d/b"),
                        new Remove(6, "d/b", false));
    }

    @Test
    void blockTracesComeInBytesAndMicroseconds() throws IOException {
        assertThat(read(MSR))
                .containsExactly(
                        new Transfer(0, "web_2", true, 8192, 4096), new Transfer(25, "web_2", false, 512, 1024));
        assertThat(read(CLOUD))
                .containsExactly(
                        new Transfer(0, "volume", true, 1536, 1024),
                        new Transfer(2_000_000, "volume", false, 5120, 512));
    }

    @Test
    void nfsdumpRepliesAreMatchedToTheirCalls() throws IOException {
        assertThat(read("""
                50.000001 1.1 2.2 U C3 a1 3 lookup fh d0 name "my mail.db" con = XXX len = XXX
                50.000002 2.2 1.1 U R3 a1 3 lookup OK fh f1 ftype 1 uid 10 size 100 ftype 2 uid 0 size 1000
                50.000003 1.1 2.2 U C3 a2 7 write fh f1 off 2000 count 1f stable U con = XXX len = XXX
                50.000004 1.1 2.2 U C3 a3 c remove fh d0 name "my mail.db"
                50.000005 2.2 1.1 U R3 a3 c remove OK
                """))
                .containsExactly(
                        new Describe(1, "f1", "my mail.db", 256, 16),
                        new Transfer(2, "f1", true, 8192, 31),
                        new Remove(4, "f1", false));
    }

    @ParameterizedTest
    @ValueSource(strings = {CALLS, MSR, CLOUD})
    void aTraceReadsTheSameHoweverItWasSaved(String clean) throws IOException {
        List<TraceEvent> expected = read(clean);
        for (String text : List.of(
                "\uFEFF" + clean,
                clean.replace("\n", "\r\n"),
                clean.replace("\n", "\r"),
                clean.replace("\n", "\n \n,,,\n"),
                clean.replace("\n", ",\n"),
                clean.replace(",", ";"),
                clean.replace(",", "\t"),
                clean.replace(",", " , "),
                clean.replaceAll("[^,\n]+", "\"$0\""),
                clean.replace("op", "OP").replace("rite", "RITE").replace("2a", "2A"),
                clean.replace(",512,", ",5.12E2,"),
                clean.strip(),
                "Disk trace, week 3\n\n" + clean)) {
            assertThat(read(text)).as(text).isEqualTo(expected);
        }
        for (byte[] bytes : List.of(clean.getBytes(UTF_16), clean.getBytes(UTF_16LE), gzip(clean.getBytes(UTF_16)))) {
            assertThat(read(bytes)).isEqualTo(expected);
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            1,write,/a/../../b,0,1,,0    | leads outside
            1,rename,/a,,,../b,0         | leads outside
            1,write,/,0,1,,0             | names no file
            1,write,/a,4.096,1,,0        | thousands or a fraction
            1,write,/a,4,096,1,,0        | more than the table's 7 fields
            1,write,/a,1.5,1,,0          | not a whole number
            1,write,/a,-1,1,,0           | not a number
            1,write,/a,0,9999999999,,0   | too large
            1,wrte,/a,0,1,,0             | "wrte" is unknown
            1,write,"/a,0,1,,0           | quotes
            1,write,/a                   | has no
            """)
    void aBadRowIsRefusedWithItsLine(String row, String cause) {
        assertThatThrownBy(() -> read(HEADER + "\n" + row))
                .isInstanceOf(TraceException.class)
                .hasMessageStartingWith("Line 3 of ")
                .hasMessageContaining(cause);
    }

    @Test
    void aDamagedFileIsRefusedWithTheCause() throws IOException {
        byte[] zipped = gzip(CALLS.getBytes(UTF_8));
        assertThatThrownBy(() -> read(Arrays.copyOf(zipped, zipped.length - 20)))
                .hasMessageContaining("gzip");
        assertThatThrownBy(() -> read(CALLS.getBytes(ISO_8859_1))).hasMessageContainingAll("Line 3", "UTF-8");
        assertThatThrownBy(() -> read(MSR.replace("8192", "n/a"))).hasMessageContainingAll("Line 1", "n/a");
        assertThatThrownBy(() -> read(MSR.replace("Write", "\"Wri\nte\""))).hasMessageContainingAll("Line 1", "quotes");
        assertThatThrownBy(() -> read(CLOUD.replace("702", "5"))).hasMessageContainingAll("Line 3", "sort");
        assertThatThrownBy(() -> read(CLOUD.replace("lbn", "x"))).hasMessageContaining("no column lbn");
        assertThatThrownBy(() -> read("")).hasMessageContaining("is empty");
        assertThatThrownBy(() -> read("Dear reader")).hasMessageContaining("no known trace format");
    }

    @Test
    void numbersThatASpreadsheetHasRoundedAreRefused() {
        assertThatThrownBy(() -> read(MSR.replaceAll("128\\d+", "1.28167E+17")))
                .hasMessageContainingAll("Line 2", "the time \"1.28167E+17\" has been rounded", "spreadsheet");
        assertThatThrownBy(() -> read(HEADER + "1.7E+15,read,/a,0,1,,0\n1.7E+15,read,/a,0,1,,0\n"))
                .hasMessageContainingAll("Line 3", "has been rounded");
        assertThatThrownBy(() -> read(MSR.replace("8192", "2.14748E+11")))
                .hasMessageContainingAll("Line 1", "the offset \"2.14748E+11\" has been rounded");
    }

    @Test
    void anExponentThatLosesNoDigitIsRead() throws IOException {
        String rows = "1.7e+15 1.700000000000025e+15 1.700000001e+15 1.700000001e+15 "
                .replace(" ", ",read,/a,2.14748364801e+11,1,,0\n");
        assertThat(read(HEADER + rows))
                .extracting(TraceEvent::timeMicros)
                .containsExactly(0L, 25L, 1_000_000L, 1_000_000L);
    }

    @ParameterizedTest
    @ValueSource(strings = {"time_us,op,path,offset,size\n5,write,/a,,70\n", "time_us,op,path,size\n5,write,/a,70\n"})
    void fileCallsWithoutOffsetsAreOnlyForThoseWhoNeedNone(String trace) throws IOException {
        assertThatThrownBy(() -> read(trace)).isInstanceOf(TraceException.class).hasMessageContaining("offset");
        try (TraceReader reader = TraceReader.openWithOptionalOffsets(directory.resolve("trace"), "Reading")) {
            assertThat(reader.next()).isEqualTo(new Transfer(0, "a", true, 0, 70));
        }
    }

    private static byte[] gzip(byte[] bytes) throws IOException {
        var out = new ByteArrayOutputStream();
        try (var zip = new GZIPOutputStream(out)) {
            zip.write(bytes);
        }
        return out.toByteArray();
    }

    private List<TraceEvent> read(String text) throws IOException {
        return read(text.getBytes(UTF_8));
    }

    private List<TraceEvent> read(byte[] bytes) throws IOException {
        List<TraceEvent> events = new ArrayList<>();
        try (TraceReader reader = TraceReader.open(Files.write(directory.resolve("trace"), bytes))) {
            for (TraceEvent event = reader.next(); event != null; event = reader.next()) {
                events.add(event);
            }
        }
        return events;
    }
}
