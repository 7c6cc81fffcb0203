package org.curfs.system.posix;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.nio.file.Path;
import org.curfs.cli.fixture.Run;
import org.curfs.system.fixture.TestPool;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Mounts through {@code fusermount3}, in a mount namespace that has its own device node and {@code fuse.conf}. */
class OrdinaryUserIT {
    private static final String SET_UP = """
            set -euo pipefail; exec 2>&1; export LC_ALL=C; cd "$1"; chmod 755 .; root=$2; java=$3; frontend=$4
            # The namespace's copy of someone else's mount would keep that from ending.
            { findmnt -rn -t fuse.curfs -o TARGET || true; } | while read -r point; do umount -lc "$(printf %b "$point")" || true; done
            mkdir private; mount -t tmpfs tmpfs private
            mknod -m 600 private/fuse c 10 229; mount --bind private/fuse /dev/fuse
            touch private/fuse.conf; mount --bind private/fuse.conf /etc/fuse.conf
            cp -r "$root"/cli/target/{curfs-cli.jar,lib} "$root/cli/src/main/jvm.options" private; chmod -R a+rX private/[clj]*
            sed -i /incubator/d private/jvm.options
            printf '#!/bin/sh\\nexec "%s" @"%s" -Dcurfs.launcher="$0" -jar "%s" "$@"\\n' \\
                "$java" "$PWD/private/jvm.options" "$PWD/private/curfs-cli.jar" >private/curfs; chmod 755 private/curfs
            install -d -o nobody home logs; tank="$PWD/home/a, b"; export CURFS_LOG_DIR=$PWD/logs HOME=$PWD/home
            owner() { setpriv --reuid nobody --regid nogroup --clear-groups "$@"; }
            other() { setpriv --reuid daemon --regid daemon --clear-groups "$@"; }
            curfs=$PWD/private/curfs
            """;

    @ParameterizedTest
    @ValueSource(strings = {"native", "jnr"})
    void anOrdinaryUserMountsSharesAndUnmounts(String frontend) {
        assumeTrue(Run.of("unshare", "--mount", "true").exitCode() == 0, "needs the right to make a mount namespace");
        Path java = Path.of(System.getProperty("java.home"), "bin", "java");
        try (TestPool pool = TestPool.unformatted()) {
            String output = Run.ok(
                    "unshare",
                    "--mount",
                    "bash",
                    "-c",
                    SET_UP + """
                    up() { owner "$curfs" up --frontend "$frontend" "$@" "$tank"; }
                    up || echo 1 refused; ls home
                    chmod 666 /dev/fuse
                    up -o allow_other || echo 2 refused
                    echo user_allow_other >/etc/fuse.conf
                    up -o allow_other,noatime >/dev/null 2>&1
                    findmnt -no FSTYPE,VFS-OPTIONS "$tank/mnt"
                    owner sh -c 'echo shared >"$0/public"; umask 077; echo secret >"$0/private"' "$tank/mnt"
                    other cat "$tank/mnt/public" "$tank/mnt/private" || echo 3 refused
                    other "$curfs" merge "$tank/mnt" || echo 4 refused
                    other "$curfs" umount "$tank/mnt" || echo 5 refused
                    { owner "$curfs" umount "$tank/mnt" || echo 6 refused; } <"$tank/mnt/public"
                    owner "$curfs" umount "$tank/mnt"; findmnt "$tank/mnt" || echo unmounted
                    """,
                    "bash",
                    pool.scratch(),
                    TestPool.LAUNCHER.getParent(),
                    java,
                    frontend);

            assertThat(output)
                    .containsSubsequence(
                            "no access to /dev/fuse",
                            "1 refused",
                            "user_allow_other",
                            "2 refused",
                            "fuse.curfs rw,nosuid,nodev,noatime",
                            "shared",
                            "Permission denied",
                            "3 refused",
                            "4 refused",
                            "5 refused",
                            "is in use",
                            "6 refused",
                            "unmounted")
                    .doesNotContain("secret", "1 refused\na, b");
        }
    }
}
