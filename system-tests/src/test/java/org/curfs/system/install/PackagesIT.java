package org.curfs.system.install;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.curfs.cli.fixture.Run;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.condition.DisabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;

/** One pool's life on a machine with no JDK: from the tarball to the Debian package, fstab, the units and a purge. */
@DisabledIfSystemProperty(named = "quick", matches = ".*", disabledReason = "-Dquick makes no packages")
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class PackagesIT {
    private static final Path UNITS = Path.of(System.getProperty("curfs.root"), "systemd");
    private static final String DPKG = "dpkg --admindir=\"$WORK/dpkg\" --log=/dev/null --force-depends ";
    private static final String INSTALL = DPKG + "-i ../packages/curfs_*.deb";
    private static final String COMPARE = "cmp original tank/mnt/copy";

    @TempDir
    static Path scratch;

    private static BareMachine machine;

    @BeforeAll
    static void start() throws IOException {
        assumeTrue(BareMachine.isPossible(), "It takes root, to make namespaces.");
        machine = new BareMachine(scratch);
        machine.run("java -version").exited(127);
    }

    @AfterAll
    static void stop() throws IOException {
        if (machine != null) {
            machine.close();
        }
    }

    @Test
    @Order(1)
    void theTarballRunsTheMainJobFromAnywhere() throws IOException {
        Path probe = Path.of(RuntimeProbe.class.getName().replace('.', '/') + ".class");
        Files.createDirectories(scratch.resolve(probe).getParent());
        Files.copy(RuntimeProbe.class.getResourceAsStream("/" + probe), scratch.resolve(probe));

        // The stand-in for ldconfig hides ISA-L, which calls for the Vector module.
        Run run = machine.run("""
                tar xf ../packages/curfs-*.tar.gz && mv curfs-* 'my curfs' && mkdir bin
                ln -s "$WORK/my curfs/bin/curfs" bin/curfs && ln -s /bin/true bin/ldconfig && PATH=$WORK/bin:$PATH
                curfs up tank
                head -c 5M /dev/urandom >original && cp original tank/mnt/copy
                CURFS_JAVA_OPTS=-Xshare:on curfs status tank/mnt
                cd 'my curfs'/lib/curfs/program
                grep -aqs 'add-modules=jdk.incubator.vecto[r]' /proc/[0-9]*/cmdline
                runtime/bin/java @jvm.options -XX:TieredStopAtLevel=1 -XX:SharedArchiveFile=curfs.jsa \\
                    -cp "curfs-cli.jar:$WORK/.." %s
                curfs umount "$WORK/tank/mnt"
                rm -r "$WORK/my curfs"
                """.formatted(RuntimeProbe.class.getName())).succeeded();

        assertThat(run.out())
                .contains("Mounted at")
                .containsPattern("Health: +ok")
                .contains("row=[42]", "vector=true");
    }

    @Test
    @Order(2)
    void theDebianPackageBringsItsManualCompletionNoticesAndSoundUnits() throws IOException {
        machine.ok("mkdir dpkg; " + INSTALL);

        assertThat(machine.ok("zcat /usr/share/man/man1/curfs-disk-replace.1.gz /usr/share/man/man8/mount.curfs.8.gz"))
                .contains("\\-\\-no\\-wait", "MOUNT.CURFS 8");
        assertThat(machine.ok("""
                set +e; source /usr/share/bash-completion/completions/curfs
                COMP_WORDS=(curfs mount --front) COMP_CWORD=2 COMP_LINE='curfs mount --front'
                _complete_curfs; echo "${COMPREPLY[@]}"
                """)).isEqualTo("--frontend\n");
        assertThat(
                        machine.ok(
                                "cd /usr/share/doc/curfs; cat copyright licenses/jackson-core-*/NOTICE; ls licenses/java-runtime"))
                .contains("smile-core", "General Public", "Jackson JSON processor", "java.base");
        assertThat(machine.ok("cd /usr/share/doc/curfs/licenses/common; cat MIT GPL-3"))
                .contains("Permission is hereby granted", "GNU GENERAL PUBLIC LICENSE");
        Run verified = machine.run("systemd-analyze verify /usr/lib/systemd/system/curfs-*")
                .succeeded();
        assertThat(verified.out() + verified.err()).doesNotContain("curfs");
        assertThat(Files.readString(UNITS.resolve("curfs-mount@.service")))
                .doesNotContainPattern("(?m)^(Protect|Private|\\w+Paths|MountFlags|DynamicUser|TemporaryFileSystem)");
    }

    @Test
    @Order(3)
    void theMountUnitWaitsForADriveServesTheScrubAndWebUnitsAndStopsCleanly() throws Exception {
        machine.ok("""
                mkdir /etc/curfs && mv tank/disk6 drive && mkdir tank/disk6
                echo "$WORK/drive $WORK/tank/disk6 none bind,nofail" >/etc/fstab
                printf '[mount."%s"]\\ndisks = [%s]\\n' "$WORK/tank/mnt" "$(printf '"%s",' "$WORK"/tank/disk?)" \\
                    >/etc/curfs/curfs.toml
                """);
        try (NotifySocket systemd = new NotifySocket(scratch.resolve("mount.socket"))) {
            Process service = startUnit("curfs-mount@.service", "mount.socket");

            assertThat(systemd.next()).startsWith("STATUS=Waiting for a drive").contains("disk6");
            machine.ok("mount -a");
            assertThat(systemd.next()).startsWith("READY=1\n");
            machine.ok(COMPARE);
            assertThat(Run.of(unit("curfs-scrub@.service")).succeeded().out()).contains("0 faulty chunks");

            machine.ok("printf '[web]\\nlisten = 9001\\n' >>/etc/curfs/curfs.toml");
            Process web = startUnit("curfs-web@.service", "mount.socket");
            assertThat(systemd.next()).startsWith("READY=1\n").contains("127.0.0.1:9001");
            assertThat(
                            machine.ok(
                                    "exec 3<>/dev/tcp/127.0.0.1/9001; printf 'GET /metrics HTTP/1.0\\r\\nHost: localhost\\r\\n\\r\\n' >&3; cat <&3"))
                    .contains("# TYPE curfs_");
            web.children().forEach(ProcessHandle::destroy);
            assertThat(web.waitFor()).isIn(0, 143);

            stopUnit(service, systemd);
            machine.ok("! mountpoint -q tank/mnt");
        }
    }

    @Test
    @Order(4)
    void theMetaServerUnitReportsReadinessAndLogsWithPriorities() throws Exception {
        machine.ok("""
                printf '[meta-server]\\ndir = "%s"\\nlisten = "127.0.0.1"\\n' "$WORK/meta" >>/etc/curfs/curfs.toml
                """);
        try (NotifySocket systemd = new NotifySocket(scratch.resolve("meta.socket"))) {
            Process service = startUnit("curfs-meta-server.service", "meta.socket");

            assertThat(systemd.next()).startsWith("READY=1\n");
            stopUnit(service, systemd);
        }
        assertThat(machine.ok("cat journal")).containsPattern("(?m)^<6>.*Stopping on a signal");
        assertThat(machine.ok("cat logs/meta-server-7440.log")).containsPattern("INFO .*Stopping on a signal");
    }

    @Test
    @Order(5)
    void aMissingPoolAndABadOptionFailAsMountExpects() {
        assertThat(machine.run("mount -t curfs /none/a:/none/b tank/mnt")
                        .exited(32)
                        .err())
                .contains("None of the directories holds a disk");
        assertThat(machine.run("mount -t curfs -o fast /none/a:/none/b tank/mnt")
                        .exited(1)
                        .err())
                .contains("'fast' is unknown");
        assertThat(machine.ok("mount -sfnv -t curfs -o fast,noauto,nodev /none/a:/none/b tank/mnt"))
                .contains("nodev")
                .doesNotContain("fast");
    }

    @Test
    @Order(6)
    void systemdsUmountWaitsForTheProcessOfThePoolsLastMountPoint() {
        assertThat(machine.ok("""
                disks=$(printf '%s:' "$WORK"/tank/disk?)
                mount -t curfs "${disks%:}" tank/mnt
                mkdir second && mount --bind tank/mnt second
                umount -c "$WORK/second" 2>&1
                cp original tank/mnt/last && umount -c "$WORK/tank/mnt" 2>&1
                tail -n 1 logs/*mnt.log
                """)).hasLineCount(1).contains("everything is durable");
    }

    @Test
    @Order(7)
    void aMountFromFstabOutlivesAnUpgradeAndAPurge() {
        machine.ok("""
                disks=$(printf '%s:' "$WORK"/tank/disk?)
                echo "${disks%:} $WORK/tank/mnt curfs defaults,nofail,_netdev,noatime,x-systemd.after=/srv 0 0" >fstab
                echo "/none/a:/none/b $WORK/bin curfs nofail 0 0" >missing
                mount -a -T missing; mount -a -T fstab; mount -a -T fstab
                """);
        assertThat(machine.ok("findmnt -nt fuse.curfs -o OPTIONS"))
                .hasLineCount(1)
                .contains("noatime", "allow_other");

        assertThat(machine.ok(INSTALL)).contains("keep the earlier version");
        assertThat(machine.ok(DPKG + "--purge curfs; ls /usr/lib/curfs | wc -l"))
                .endsWith("\n1\n");
        assertThat(machine.ok("cat /proc/[0-9]*/maps 2>/dev/null | grep -m1 libjvm.so"))
                .contains("/usr/lib/curfs/copy.");

        machine.ok(COMPARE + "; cp original tank/mnt/after; umount tank/mnt; flock /usr/lib/curfs/copy.* true");
        assertThat(machine.ok("tail -n 1 logs/*mnt.log")).contains("everything is durable");
        machine.ok("test -f /etc/curfs/curfs.toml; ! test -e /usr/bin/curfs");
    }

    /** A unit's command, with only the unit's capabilities. */
    private static ProcessBuilder unit(String name) throws IOException {
        Map<String, String> settings = Files.readAllLines(UNITS.resolve(name)).stream()
                .filter(line -> line.matches("(ExecStart|CapabilityBoundingSet)=.*"))
                .map(line -> List.of(line.split("=", 2)))
                .collect(Collectors.toMap(List::getFirst, List::getLast));
        String capabilities =
                settings.get("CapabilityBoundingSet").replaceAll(" ?CAP_", ",+").toLowerCase();
        return machine.command(
                """
                exec 2>journal
                JOURNAL_STREAM=$(stat -c %%d:%%i journal) exec setpriv --no-new-privs --bounding-set=-all%s %s
                """.formatted(capabilities, settings.get("ExecStart").replace("%f", "\"$WORK/tank/mnt\"")));
    }

    private static Process startUnit(String name, String socket) throws IOException {
        ProcessBuilder builder = unit(name);
        builder.environment().put("NOTIFY_SOCKET", scratch.resolve(socket).toString());
        return builder.start();
    }

    private static void stopUnit(Process service, NotifySocket systemd) throws InterruptedException {
        // nsenter has forked.
        service.children().forEach(ProcessHandle::destroy);
        assertThat(systemd.next()).startsWith("STOPPING=1\n");
        assertThat(service.waitFor()).isZero();
    }
}
