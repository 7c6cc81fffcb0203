package org.curfs.system.posix;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

/** Short runs of real programs, each checked by its own tools after a remount. */
class ProgramsIT extends OnAMount {
    ProgramsIT() {
        super("native");
    }

    @Test
    void sqliteInWalModeKeepsTheRowsOfSeveralWriters() {
        sh("""
                sqlite3 db 'pragma journal_mode = wal; create table t (writer, n, body); create index i on t (body)'
                for writer in 1 2 3 4; do
                    {
                        echo '.timeout 60000'; echo 'pragma mmap_size = 268435456; pragma wal_autocheckpoint = 50;'
                        for n in {1..150}; do
                            echo "insert into t values ($writer, $n, randomblob(3000));"
                            echo "update t set body = randomblob(2000) where writer = $writer and n = $n / 2;"
                        done
                    } | sqlite3 -bail db &
                done
                wait
                """);
        remount();
        assertThat(sh("sqlite3 db 'pragma integrity_check; select count(*) from t'"))
                .isEqualTo("ok\n600");
    }

    @Test
    void postgresRecoversEveryCommitAfterTheMountIsKilled() {
        String setUp = """
                PATH=$PATH:$(echo /usr/lib/postgresql/*/bin | tr ' ' :)
                export PGHOST=$outside/run PGDATABASE=postgres; data=$PWD/data; cd "$outside"
                pg() { setpriv --reuid nobody --regid nogroup --clear-groups "$@"; }
                start() { pg pg_ctl -D "$data" -l run/log -o "-h '' -k '$PGHOST'" -w start >/dev/null; }
                """;
        try {
            sh(setUp + """
                    install -d -o nobody -m 700 "$data" run
                    pg initdb --data-checksums --no-sync -D "$data" >/dev/null; start; head -1 "$data/postmaster.pid" >pid
                    pg pgbench -qi 2>/dev/null; find "$data" -exec sync {} +
                    pg pgbench -n -c 4 -T 120 -l --log-prefix=run/done >run/bench 2>&1 &
                    until (( $(pg psql -Atc 'select count(*) from pgbench_history') >= 1000 )); do sleep 0.2; done
                    """);
            kill();
            sh(outside, """
                    kill -QUIT "$(<pid)" 2>/dev/null || true
                    until grep -q 'actually processed' run/bench && ! grep -qs '^State:.[^Z]' "/proc/$(<pid)/status"; do
                        sleep 0.1
                    done
                    """);
            mount();
            assertThat(sh(setUp + """
                    rm -f "$data/postmaster.pid" run/.s.PGSQL*; start; head -1 "$data/postmaster.pid" >pid
                    pg psql -At -c "select count(*) >= greatest(1000, $(cat run/done.* | wc -l)) from pgbench_history" \\
                        -c 'select (select sum(delta) from pgbench_history) = (select sum(abalance) from pgbench_accounts)'
                    pg pg_ctl -D "$data" -w stop >/dev/null; rm pid; pg pg_checksums -D "$data" | grep Bad
                    """)).isEqualTo("t\nt\nBad checksums:  0");
        } finally {
            sh(outside, "[[ ! -f pid ]] || kill -QUIT \"$(<pid)\" || true");
        }
    }

    @Test
    void aSecondRsyncCopiesNothing() {
        sh("""
                tree=$outside/tree; cp -a /usr/share/perl "$tree"; mkfifo "$tree/pipe"
                echo x >"$tree/"$'\\xff'; ln "$tree/"$'\\xff' "$tree/link"; setfattr -n user.a -v b "$tree/link"
                setfacl -m u:1001:r "$tree/link"; setfacl -m d:g:7:rx "$tree"
                rsync -aHAX "$tree/" copy
                """);
        remount();
        assertThat(sh("rsync -aHAXci --delete \"$outside/tree/\" copy")).isEmpty();
        assertThat(Integer.parseInt(sh("find copy | wc -l"))).isGreaterThan(500);
    }

    @Test
    void aQcow2ImageStaysSoundThroughBenchAndConvert() {
        sh("""
                qemu-img create -q -f qcow2 a.qcow2 1G
                qemu-img bench -q -w -t none -i native -c 600 -d 8 -s 12k -S 68k --pattern 65 --flush-interval 64 a.qcow2
                qemu-img convert -t none -W -O qcow2 a.qcow2 b.qcow2; qemu-img convert -O raw b.qcow2 c.raw
                """);
        remount();
        assertThat(sh("""
                qemu-img check -q a.qcow2; qemu-img check -q b.qcow2; qemu-img compare -F raw a.qcow2 c.raw
                head -c 48M c.raw | tr -cd A | wc -c
                """)).isEqualTo("Images are identical.\n" + 600 * 12 * 1024);
    }

    @Test
    void dbenchAndStressNgFindNothingWrong() {
        assertThat(sh("dbench -D . -t 2 2")).contains("Throughput").doesNotContainPattern("ERROR|\\[\\d+] .*failed");
        assertThat(sh("""
                stress-ng --temp-path . --verify -t 3 --hdd 1 --hdd-bytes 16M --fallocate 1 --fallocate-bytes 8M \\
                    --rename 1 --dentry 1 --xattr 1 --lockf 1 --fpunch 1 --msync 1 --msync-bytes 4M
                """)).contains(" successful run completed").doesNotContain("fail:");
    }
}
