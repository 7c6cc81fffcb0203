package org.curfs.cli.command;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.curfs.cli.config.ConfigException;
import org.curfs.cli.config.Configuration;
import org.curfs.cli.host.DeviceType;
import org.curfs.fuse.Frontend;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;

class ConfigurationTest {
    private static final String POOLS = """
            [mount]
            options = ["noatime", "allow_other"]
            frontend = "jnr"

            [mount."/srv/caf\u00e9/"]
            disks = ["/d 1", "/d:2"]
            options = "ro"

            [mount."/srv/lan"]
            address = "curfs://a,b"
            token-file = "/etc/${HOME}"
            """;

    @TempDir
    Path scratch;

    private CommandSpec parse(byte[] file, String... arguments) throws IOException {
        List<String> words = new ArrayList<>(List.of(arguments));
        words.add("--config=" + Files.write(scratch.resolve("curfs.toml"), file));
        List<CommandLine> chain = Commands.configured(words)
                .parseArgs(words.toArray(String[]::new))
                .asCommandLineList();
        return chain.getLast().getCommandSpec();
    }

    private CommandSpec parse(String file, String... arguments) throws IOException {
        return parse(file.getBytes(UTF_8), arguments);
    }

    private MountCommand mount(String... arguments) throws IOException {
        return (MountCommand) parse(POOLS, arguments).userObject();
    }

    private static Object value(CommandSpec command, String option) {
        return command.findOption(option).getValue();
    }

    @Test
    void aFlagOverridesThePoolsTableAndThatTheCommandsTable() throws IOException {
        assertThat(mount("mount", "/a", "/other").plan().options()).containsExactly("noatime", "allow_other");
        assertThat(mount("mount", "/srv/./caf\u00e9").plan().options()).containsExactly("ro");
        assertThat(mount("mount", "/srv/caf\u00e9").plan().frontend()).isEqualTo(Frontend.JNR);
        assertThat(mount("mount", "-onodev", "/srv/caf\u00e9").plan().options()).containsExactly("nodev");
        assertThat(value(parse(POOLS, "up", "/x"), "--frontend")).isEqualTo(Frontend.JNR);
    }

    @Test
    void aMountPointAloneGetsItsDisksOrItsAddress() throws IOException {
        assertThat(mount("mount", "/srv/caf\u00e9").plan().disks()).containsExactly(Path.of("/d 1"), Path.of("/d:2"));
        assertThat(mount("mount", "/srv/lan").plan().invitation().address().members())
                .hasSize(2);
        assertThat(mount("mount", "/srv/lan").plan().invitation().tokenFile()).isEqualTo(Path.of("/etc/${HOME}"));
        assertThatThrownBy(mount("mount", "/srv/none")::plan).hasMessageContaining("[mount.\"/srv/none\"]");
    }

    @Test
    void smartctlTypesKeepTheirCommas() throws IOException {
        String types = "smartctl-type = [\"/d,1=megaraid,3\", \"/d2=sntjmicron/sat\"]\n";
        CommandSpec mount = parse("[mount.\"/m\"]\n" + types, "mount", "/m");
        CommandSpec server = parse("[chunk-server]\n" + types, "chunk-server", "--join=curfs://a", "--listen=a:1");

        assertThat(List.of(value(mount, "--smartctl-type"), value(server, "--smartctl-type")))
                .containsOnly(List.of(
                        new DeviceType(Path.of("/d,1"), "megaraid,3"),
                        new DeviceType(Path.of("/d2"), "sntjmicron/sat")));
        assertThatThrownBy(() -> parse("[mount]\nsmartctl-type = \"/d=sat -s off\"", "mount", "/m"))
                .hasMessageContaining("not a device type");
    }

    @Test
    void aServerNeedsNoArguments() throws IOException {
        CommandSpec server = parse("""
                [meta-server]
                dir = "/var/meta"
                listen = "10.0.0.1"
                raft-port = 9000
                membership-timeout = "2m"
                disks = ["/d1"]
                """, "meta-server");

        assertThat(value(server, "--dir")).isEqualTo(Path.of("/var/meta"));
        assertThat(value(server, "--raft-port")).isEqualTo(9000);
        assertThat(value(server, "--membership-timeout")).isEqualTo(Duration.ofMinutes(2));
        assertThat(Configuration.of(server).disks(server)).containsExactly(Path.of("/d1"));
    }

    @Test
    void aSwitchThatTheFileTurnsOnIsStillOnWithItsFlag() throws IOException {
        String file = "[status]\njson = true\n[disk.add]\nno-wait = true\ntoken-file = '/t'";

        assertThat(value(parse(file, "status", "/p"), "--json")).isEqualTo(true);
        assertThat(value(parse(file, "status", "--json", "/p"), "--json")).isEqualTo(true);
        assertThat(value(parse(file, "status", "--json=false", "/p"), "--json")).isEqualTo(false);
        assertThat(value(parse(file, "disk", "add", "/p", "/d"), "--no-wait")).isEqualTo(true);
        assertThat(value(parse(file, "disk", "add", "/p", "/d"), "--token-file"))
                .isEqualTo(Path.of("/t"));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            [mount];;fronted = "jnr"               | line 3: [mount] has no key 'fronted'; did you mean 'frontend'?
            [meta-server];raft_port = 1            | line 2: [meta-server] has no key 'raft_port'; did you mean 'raft-port'?
            [log];dir = "/x"                       | did you mean 'directory'?
            [log];colour = true                    | choose from directory, level.
            # x;[muont]                            | line 2: there is no table 'muont'; did you mean 'mount'?
            [disk.ad]                              | did you mean 'add'?
            level = "info"                         | line 1: 'level' is not in a table
            [mount];foreground = true              | no key 'foreground'
            [meta.restore];force = true            | no key 'force'
            [mount];disks = ["/a"]                 | the table of one mount point
            [mount.tank]                           | 'tank' is not a mount point
            [mount];options = ["ro", "fast"]       | line 2: the value of 'options' will not do (The mount option 'fast'
            [meta-server];code = "4"               | line 2: the value of 'code' will not do
            [meta-server];dir = "~/meta"           | does not start with /
            [meta-server];join = "a";peers = "b"   | line 3: 'peers' is already set
            [status];json = "maybe"                | line 2: the value of 'json'
            [mount];frontend = ["jnr"]             | must be one text
            [log];level = loud                     | line 2: this is not TOML
            """)
    void aFaultIsToldWithItsLineWhicheverCommandRuns(String file, String told) {
        assertThatThrownBy(() -> parse(file.replace(';', '\n'), "stats", "/p"))
                .isInstanceOf(ConfigException.class)
                .hasMessageStartingWith(scratch + "/curfs.toml, line")
                .hasMessageContaining(told);
    }

    @ParameterizedTest
    @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
    void aFileFromWindowsReadsTheSame(String encoding) throws IOException {
        byte[] file = ("\uFEFF" + POOLS.replace("\n", "\r\n")).getBytes(Charset.forName(encoding));

        assertThat(value(parse(file, "mount", "/srv/caf\u00e9"), "--options")).isEqualTo(List.of("ro"));
    }

    @Test
    void theManualsExamplesAreSound() throws IOException {
        List<String> examples = new ArrayList<>();
        try (Stream<Path> pages = Files.walk(Path.of(System.getProperty("curfs.root"), "docs"))) {
            for (Path page :
                    pages.filter(path -> path.toString().endsWith(".md")).toList()) {
                Pattern.compile("(?s)```toml\n(.*?)```")
                        .matcher(Files.readString(page))
                        .results()
                        .forEach(found -> examples.add(found.group(1)));
            }
        }
        assertThat(examples).hasSizeGreaterThan(2).allSatisfy(example -> parse(example, "status", "/p"));
    }

    @Test
    void aBadFileStopsACommandWithItsOwnCodeButNotItsHelp() throws IOException {
        String file = Files.writeString(scratch.resolve("bad.toml"), "[muont]").toString();

        assertThat(Commands.run("format", "--config", file, scratch + "/a", scratch + "/b"))
                .isEqualTo(78);
        assertThat(scratch.resolve("a")).doesNotExist();
        assertThatCode(() -> Commands.configured(List.of("format", "--config", file, "--help")))
                .doesNotThrowAnyException();
    }

    @Test
    void aCodePageAMissingFileAndAHugeOneAreRefused() {
        assertThatThrownBy(() -> parse(POOLS.getBytes(ISO_8859_1), "mount"))
                .hasMessageContaining("line 5: this is not UTF-8");
        assertThatThrownBy(() -> Commands.configured(List.of("mount", "--config", scratch + "/none")))
                .hasMessageContaining("no such file");
        assertThatThrownBy(() -> Commands.configured(List.of("mount", "--config", "/dev/zero")))
                .hasMessageContaining("larger than 64 KiB");
    }

    @Test
    void anyInputIsTakenOrRefusedInAFewShortSentences() throws IOException {
        List<String> files = new ArrayList<>(List.of(
                "a=" + "[".repeat(60_000),
                "a=" + "{a=".repeat(20_000),
                "a.".repeat(30_000) + "a=1",
                "[mount]\n" + "k".repeat(60_000) + "=1",
                "[mount]\noptions='" + "x".repeat(60_000) + "'",
                "[mount.\"/\\u0000\"]",
                "[mount.\"/\\ud800\"]",
                "[[mount]]",
                "[plan]\nnines=1e308\navailability=nan"));
        List<String> pieces =
                List.of("[", "]", "\"", "'", "\n", "=", ".", ",", "{", "\\", "#", "\0", "1e9", "-", "${", "/");
        SplittableRandom random = new SplittableRandom(9);
        for (int i = 0; i < Integer.getInteger("curfs.configurations", 100); i++) {
            StringBuilder text = new StringBuilder(POOLS);
            for (int edit = random.nextInt(3); edit >= 0; edit--) {
                int at = random.nextInt(text.length());
                text.replace(at, at + random.nextInt(4), pieces.get(random.nextInt(pieces.size())));
            }
            files.add(text.toString());
        }
        int refused = 0;
        for (String file : files) {
            try {
                parse(file, "mount", "/srv/lan");
            } catch (ConfigException e) {
                refused++;
                assertThat(e.sentences())
                        .hasSizeBetween(1, 10)
                        .allSatisfy(sentence ->
                                assertThat(sentence).contains(", line ").hasSizeLessThan(700));
            }
        }
        assertThat(refused).isStrictlyBetween(files.size() / 2, files.size());
    }
}
