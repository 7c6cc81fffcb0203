package org.curfs.cli.host;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.curfs.cli.host.Smartctl.Query;
import org.curfs.meta.health.Assessment;
import org.curfs.meta.health.Verdict;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SmartctlTest {
    private static final Duration LONG = Duration.ofMinutes(1);

    @TempDir
    Path top;

    @Test
    void aTypeReachesSmartctlAsOneArgument() throws IOException {
        String program = standIn("printf '%s\\n' \"$@\" >\"$0.args\"; echo '{\"smart_status\": {\"passed\": true}}'");

        assertThat(Smartctl.assess(program, new Query("drive", "sat+megaraid,3"), LONG)
                        .verdict())
                .isEqualTo(Verdict.HEALTHY);
        assertThat(Files.readAllLines(Path.of(program + ".args")))
                .containsExactly("--json", "--all", "--nocheck=standby", "-d", "sat+megaraid,3", "drive");
    }

    @Test
    void aTypeHoldsForItsOwnDiskOrDeviceUnderAnyName() throws IOException {
        Path disk = Files.createDirectory(top.resolve("a=b"));
        Path link = Files.createSymbolicLink(top.resolve("link"), disk);
        String drive = top.resolve("drive").toString();
        List<DeviceType> types = Stream.of(link + "=megaraid,0", disk + "/=megaraid,1", drive + "=sat")
                .map(DeviceType::parse)
                .toList();

        assertThat(Smartctl.queries(disk, List.of("x"), types))
                .containsExactly(new Query("x", "megaraid,0"), new Query("x", "megaraid,1"));
        assertThat(Smartctl.queries(top, List.of("x", drive), types))
                .containsExactly(new Query("x", null), new Query(drive, "sat"));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            sat                  | form DISK=TYPE
            d1=sat               | does not start with /
            /d1=                 | not a device type
            /d1=-d sat           | not a device type
            /d1=sat -s off       | not a device type
            /d1=test             | not a device type
            /d1=jmb39x,0,force   | overwrite a sector
            """)
    void whatIsNotOneHarmlessTypeIsRefused(String text, String cause) {
        assertThatThrownBy(() -> DeviceType.parse(text))
                .isInstanceOf(IllegalArgumentException.class)
                .hasMessageContaining(cause);
    }

    @Test
    void aSmartctlThatHangsIsGivenUpAndAskedAgainLater() throws IOException {
        Query query = new Query("hung drive", null);
        Assessment hung = Smartctl.assess(standIn("exec sleep 600"), query, Duration.ofMillis(100));
        assertThat(hung.verdict()).isEqualTo(Verdict.UNKNOWN);
        assertThat(hung.reasons()).singleElement().asString().contains("no report on hung drive within");

        String program = standIn("echo '{\"smart_status\": {\"passed\": false}}'");
        await().atMost(LONG).until(() -> Smartctl.assess(program, query, LONG).verdict() == Verdict.FAILING);
    }

    private String standIn(String script) throws IOException {
        Path file = Files.writeString(Files.createTempFile(top, "smartctl", ""), "#!/bin/sh\n" + script + "\n");
        return Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rwx------"))
                .toString();
    }
}
