package org.curfs.system.install;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import org.curfs.cli.fixture.Run;

/**
 * This machine as it would be with no JDK and no checkout, in mount, network and process namespaces of the test's own.
 * What is written to /usr, /etc and /run stays inside, and closing it ends all that runs there.
 */
final class BareMachine implements AutoCloseable {
    private static final String SET_UP = """
            set -e
            umount -a -l -t fuse.curfs
            ip link set lo up
            mkdir packages work
            mount --bind "$0/cli/target" packages
            mount -t tmpfs tmpfs work
            for top in usr etc; do
                mkdir work/$top work/$top.work
                mount -t overlay -o "lowerdir=/$top,upperdir=work/$top,workdir=work/$top.work" overlay /$top
            done
            for hidden in /run "$0" "$1" /usr/lib/jvm; do
                [ ! -d "$hidden" ] || mount -t tmpfs tmpfs "$hidden"
            done
            rm -rf /etc/curfs
            echo
            cat >/dev/null
            exit
            """;

    private final Path scratch;
    private final Process holder;
    private final long init;

    BareMachine(Path scratch) throws IOException {
        this.scratch = scratch;
        holder = new ProcessBuilder(
                        "unshare",
                        "-mnpf",
                        "--mount-proc",
                        "bash",
                        "-c",
                        SET_UP,
                        System.getProperty("curfs.root"),
                        System.getProperty("java.home"))
                .directory(scratch.toFile())
                .redirectError(ProcessBuilder.Redirect.INHERIT)
                .start();
        assertThat(holder.getInputStream().read()).isEqualTo('\n');
        init = holder.children().findFirst().orElseThrow().pid();
    }

    static boolean isPossible() {
        return Run.of("unshare", "-mnpf", "--mount-proc", "grep", "-qw", "overlay", "/proc/filesystems")
                        .exitCode()
                == 0;
    }

    /** A script that starts in {@code $WORK}, beside {@code ../packages}, with as little environment as a boot has. */
    ProcessBuilder command(String script) {
        ProcessBuilder builder =
                Run.builder("nsenter", "-m", "-n", "-p", "-t", init, "bash", "-ec", "cd \"$WORK\"\n" + script);
        builder.environment().clear();
        builder.environment()
                .putAll(Map.of(
                        "PATH",
                        "/usr/sbin:/usr/bin:/sbin:/bin",
                        "CURFS_JAVA_OPTS",
                        "-XX:TieredStopAtLevel=1",
                        "WORK",
                        work().toString(),
                        "CURFS_LOG_DIR",
                        work().resolve("logs").toString(),
                        "CURFS_KEY_DIR",
                        work().resolve("keys").toString()));
        return builder;
    }

    Path work() {
        return scratch.resolve("work");
    }

    Run run(String script) {
        return Run.of(command(script));
    }

    String ok(String script) {
        return run(script).succeeded().out();
    }

    @Override
    public void close() throws IOException {
        holder.getOutputStream().close();
        holder.onExit().join();
    }
}
