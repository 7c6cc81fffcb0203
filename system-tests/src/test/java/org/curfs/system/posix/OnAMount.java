package org.curfs.system.posix;

import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.curfs.cli.fixture.Run;
import org.curfs.system.fixture.TestPool;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.TestInstance;

/** Tests that share a pool, each in a directory of its own. The mount's process runs under {@code LANG=C}. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class OnAMount {
    private static final String PRELUDE = """
            set -euo pipefail; exec 2>&1; umask 022; export LC_ALL=C; cd "$1"; outside=$2
            as() { setpriv --reuid "$1" --regid "$1" --clear-groups "${@:2}"; }
            """;

    private final String frontend;
    private int tests;

    TestPool pool;

    /** The test's directory on the mount. */
    Path dir;

    /** The test's directory off the mount; {@code $outside} in a script. */
    Path outside;

    OnAMount(String frontend) {
        this.frontend = frontend;
    }

    @BeforeAll
    void makePool() {
        assumeTrue(Run.ok("id", "-u").strip().equals("0"), "only root can act as other users");
        pool = TestPool.formatted();
        Run.ok("chmod", "755", pool.scratch(), pool.directory());
        mount();
    }

    @BeforeEach
    void makeDirectories() throws IOException {
        if (Run.of("stat", "-f", pool.mountPoint()).exitCode() != 0 || !pool.isMounted()) {
            mount();
        }
        dir = Files.createDirectory(pool.file("test" + ++tests));
        outside = Files.createDirectory(pool.scratch().resolve("test" + tests));
        Run.ok("chmod", "755", dir, outside);
    }

    @AfterAll
    void removePool() {
        if (pool != null) {
            pool.close();
        }
    }

    /** Runs a script that must succeed in the test's directory, and gives all that it printed. */
    String sh(String script) {
        return sh(dir, script);
    }

    String sh(Path directory, String script) {
        return Run.ok("bash", "-c", PRELUDE + script, "bash", directory, outside)
                .strip();
    }

    void mount() {
        mount("allow_other");
    }

    private void mount(String options) {
        ProcessBuilder command =
                pool.command("mount", "--frontend", frontend, "-o", options, pool.disks(), pool.mountPoint());
        command.environment().put("LANG", "C");
        command.environment().put("LC_ALL", "C");
        Run.of(command).succeeded();
    }

    void remount() {
        remount("allow_other");
    }

    void remount(String options) {
        pool.umount();
        mount(options);
    }

    void kill() {
        pool.kill();
    }
}
