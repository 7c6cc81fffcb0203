package org.curfs.system.endurance;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.curfs.cli.fixture.Run;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * PostgreSQL under {@code pgbench} and an {@code rsync} share 1 GiB of memory with the mount, while one drive freezes
 * and another is swapped for an older copy. {@code -Dcurfs.trees} lists what is copied, with colons between, and
 * {@code -Dcurfs.scale} gives the size of the database.
 */
@Tag("long")
class RealProgramsIT {
    private static final long MEMORY_BYTES = 1 << 30;
    private static final int FROZEN = 1;
    private static final int SWAPPED = 2;
    private static final Duration PATIENCE = Duration.ofMinutes(30);

    /** PostgreSQL listens only on a socket in the test's directory. */
    private static final String PRELUDE = """
            set -euo pipefail
            PATH=$PATH:$(echo /usr/lib/postgresql/*/bin | tr ' ' :)
            export PGHOST=$PWD/run PGDATABASE=postgres
            data=$mount/data
            IFS=: read -ra trees <<<"$sources"
            pg() { setpriv --reuid nobody --regid nogroup --clear-groups "$@"; }
            start() { pg pg_ctl -D "$data" -l run/log -o "-h '' -k '$PGHOST'" -t 600 -w start >/dev/null; }
            stop() { pg pg_ctl -D "$data" -t 600 -w stop >/dev/null; }
            """;

    private final String trees = System.getProperty("curfs.trees", "/usr/lib/jvm:/usr/share");
    private final int scale = Integer.getInteger("curfs.scale", 10);
    private final AtomicLong mostHeldBytes = new AtomicLong();
    private CrashingPool rig;
    private MemoryGroup group;

    @Test
    void postgresAndRsyncSeeNoErrorWhileOneDriveFreezesAndAnotherGoesBack() throws Exception {
        try (CrashingPool opened = new CrashingPool("")) {
            rig = opened;
            rig.noLoopDrives().ifPresent(why -> Assumptions.abort("These faults need loop devices: " + why));
            try (MemoryGroup made = new MemoryGroup(MEMORY_BYTES);
                    ScheduledExecutorService gauge = Executors.newSingleThreadScheduledExecutor()) {
                group = made;
                var _ = gauge.scheduleAtFixedRate(this::measure, 0, 200, TimeUnit.MILLISECONDS);
                setUp();
                disturb();
                verify();
            } catch (Exception | AssertionError e) {
                throw rig.explain(e, "With " + trees);
            }
        }
    }

    private void setUp() throws Exception {
        long treeBytes = Long.parseLong(sh("du -scB1 --apparent-size \"${trees[@]}\" | tail -1 | cut -f1"));
        rig.format((2L << 30) + treeBytes / 2 + ((long) scale << 24));
        mount();
        sh("""
                chmod 755 .
                install -d -o nobody -m 700 "$data" run
                pg initdb --data-checksums --no-sync -D "$data" >/dev/null
                start
                pg pgbench -qi -s %d 2>/dev/null
                """.formatted(scale));
    }

    private void disturb() throws Exception {
        // Each run of pgbench fails if any of its transactions does. The programs go on until the faults are over.
        Process pgbench = start("pgbench", """
                until [[ -e healed ]]; do pg pgbench -n -c 4 -T 10 -l --log-prefix="run/done$SECONDS"; done
                """);
        Process rsync = start("rsync", """
                rsync -aHAXR "${trees[@]}" "$mount/copy"
                until [[ -e faulted ]]; do rsync -aHAXR --ignore-times "${trees[@]}" "$mount/copy"; done
                """);
        Path older = rig.scratch().resolve("older.img");
        Thread.sleep(Duration.ofSeconds(10));
        rig.drive(SWAPPED).snapshot(older);
        Thread.sleep(Duration.ofSeconds(10));

        rig.drive(FROZEN).freeze();
        try {
            rig.drive(SWAPPED).swapFor(older);
            rig.awaitLeftBehind(FROZEN);
            long before = transactions();
            await().atMost(Duration.ofMinutes(2))
                    .failFast(() -> assertThat(pgbench.isAlive())
                            .as(Files.readString(outputOf("pgbench")))
                            .isTrue())
                    .until(() -> transactions() > before);
            Thread.sleep(Duration.ofSeconds(10));
        } finally {
            rig.drive(FROZEN).thaw();
        }
        Files.createFile(rig.scratch().resolve("faulted"));
        finish("rsync", rsync);
        rig.awaitWhole(PATIENCE);
        Files.createFile(rig.scratch().resolve("healed"));
        finish("pgbench", pgbench);
        assertThat(rig.log()).contains("was put back from an older copy");
        sh("stop");
    }

    /** A new mount has nothing in the page cache. */
    private void verify() throws Exception {
        rig.unmount();
        mount();
        assertThat(sh("rsync -aHAXRci --dry-run --delete \"${trees[@]}\" \"$mount/copy\""))
                .isEmpty();
        assertThat(sh("pg pg_checksums -D \"$data\"")).contains("Bad checksums:  0");
        long acknowledged = Long.parseLong(sh("cat run/done* | wc -l"));
        assertThat(sh("""
                        start
                        pg pg_amcheck --install-missing --heapallindexed
                        pg psql -At -c 'select count(*),
                            sum(delta) = (select sum(abalance) from pgbench_accounts),
                            sum(delta) = (select sum(tbalance) from pgbench_tellers),
                            sum(delta) = (select sum(bbalance) from pgbench_branches) from pgbench_history'
                        stop
                        """)).isEqualTo(acknowledged + "|t|t|t");
        assertThat(Files.readString(rig.scratch().resolve("run/log")))
                .doesNotContain("WARNING", "ERROR", "FATAL", "PANIC");
        rig.scrub();
        rig.requireNoSurprises();
        assertThat(group.kills()).isZero();
        System.out.printf(
                "%,d transactions, of which the longest took %.1f s; %s entries copied; at most %d MiB beside the page cache%n",
                acknowledged,
                Long.parseLong(sh("cut -d' ' -f3 run/done* | sort -n | tail -1")) / 1e6,
                sh("find \"${trees[@]}\" | wc -l"),
                mostHeldBytes.get() >> 20);
    }

    private void mount() throws IOException {
        rig.mount(group.wrapper(), List.of("-o", "allow_other"));
    }

    private long transactions() throws Exception {
        return Long.parseLong(sh("pg psql -Atc 'select count(*) from pgbench_history'"));
    }

    private void measure() {
        try {
            mostHeldBytes.accumulateAndGet(group.heldBytes(), Math::max);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private String sh(String script) throws Exception {
        return finish("script", start("script", script));
    }

    private Process start(String name, String script) throws IOException {
        List<String> words = new ArrayList<>(group.wrapper());
        words.addAll(List.of("bash", "-c", PRELUDE + script));
        ProcessBuilder builder = Run.builder(words.toArray())
                .directory(rig.scratch().toFile())
                .redirectErrorStream(true)
                .redirectOutput(outputOf(name).toFile());
        builder.environment().keySet().removeIf(variable -> variable.startsWith("PG"));
        builder.environment().put("mount", rig.mountPoint().toString());
        builder.environment().put("sources", trees);
        return builder.start();
    }

    private String finish(String name, Process process) throws Exception {
        assertThat(process.waitFor(PATIENCE)).as("%s has ended", name).isTrue();
        String output = Files.readString(outputOf(name));
        assertThat(process.exitValue()).as("exit code of %s%n%s", name, output).isZero();
        return output.strip();
    }

    private Path outputOf(String name) {
        return rig.scratch().resolve(name + ".out");
    }
}
