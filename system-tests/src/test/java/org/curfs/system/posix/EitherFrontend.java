package org.curfs.system.posix;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.curfs.disk.Syscalls.call;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.curfs.disk.Syscalls;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;

/** What holds on both frontends. */
abstract class EitherFrontend extends OnAMount {
    EitherFrontend(String frontend) {
        super(frontend);
    }

    @Test
    void allNamesOfAHardLinkShowOneFile() {
        assertThat(sh("""
                echo one >a; ln a b; cat a >/dev/null; echo two >>b; chmod 600 b
                stat -c '%h %s %a' a; cat a; test a -ef b; rm b; stat -c %h a
                """)).isEqualTo("2 8 600\none\ntwo\n1");
    }

    @Test
    void anOpenFileOutlivesUnlinkingAndReplacing() {
        assertThat(sh("""
                echo first >a; echo second >b; echo third >c
                exec 3<a 4<b; rm a; mv c b; cat - <&3; cat - <&4; cat b
                """)).isEqualTo("first\nsecond\nthird");
    }

    @Test
    void namesTimesNodesAndNumbersAreTheSameAfterARemount() {
        String describe = "stat -c '%i %F %a %u:%g %t,%T %x %y' -- * | sort; ls -b; readlink link | od -An -tx1";
        String before = sh("""
                export TZ=UTC
                echo fe >$'\\xfe'; echo ff >$'\\xff'; ln -s $'\\xfd' link; readlink link >/dev/null
                mkfifo pipe; mknod node c 259 70000; chown 1234:5678 pipe; chmod 7750 pipe
                touch -d '1960-01-02 03:04:05.123456789' pipe; touch -m -d '2400-01-01 00:00:00.000000001' pipe
                """ + describe);
        assertThat(before)
                .contains("fifo 7750 1234:5678 0,0 1960-01-02 03:04:05.123456789 +0000 2400-01-01 00:00:00.000000001")
                .contains("character special file 644 0:0 103,11170", "\\376\n\\377");

        remount();
        assertThat(sh("export TZ=UTC;" + describe)).isEqualTo(before);
        assertThat(sh("cat $'\\xfe' $'\\xff'")).isEqualTo("fe\nff");
    }

    @Test
    void extendedAttributesKeepTheirBytesAndRefuseWithTheRightErrno() throws Exception {
        Path file = Files.createFile(dir.resolve("file"));
        byte[] value = {0, -1, 2};
        byte[] read = new byte[3];

        assertThat(call("setxattr", file, "user.a", value, 3, 2)).isEqualTo(-Syscalls.ENODATA);
        assertThat(call("setxattr", file, "user.a", value, 3, 1)).isZero();
        assertThat(call("setxattr", file, "user.a", value, 3, 1)).isEqualTo(-Syscalls.EEXIST);
        assertThat(call("setxattr", file, "other.a", value, 3, 0)).isEqualTo(-Syscalls.EOPNOTSUPP);
        assertThat(call("setxattr", file, "trusted.b", value, 0, 0)).isZero();
        assertThat(call("getxattr", file, "user.a", 0, 0)).isEqualTo(3);
        assertThat(call("getxattr", file, "user.a", read, 2)).isEqualTo(-Syscalls.ERANGE);
        assertThat(call("getxattr", file, "user.a", read, 3)).isEqualTo(3);
        assertThat(read).isEqualTo(value);
        assertThat(sh("getfattr -m- file")).contains("trusted.b", "user.a");
        assertThat(sh("as 1001 getfattr -m- file")).contains("user.a").doesNotContain("trusted");
        assertThat(call("removexattr", file, "user.a")).isZero();
        assertThat(call("removexattr", file, "user.a")).isEqualTo(-Syscalls.ENODATA);
    }

    @Test
    void limitsAreReachedAndThenRefused() throws Exception {
        Path file = Files.createFile(dir.resolve("n".repeat(255)));

        assertThat(call("mkdir", dir + "/" + "n".repeat(256), 0755)).isEqualTo(-Syscalls.ENAMETOOLONG);
        assertThat(call("access", dir + "/" + "n".repeat(256), 0)).isEqualTo(-Syscalls.ENAMETOOLONG);
        assertThat(call("symlink", "t".repeat(4095), dir.resolve("link"))).isZero();
        assertThat(Files.readSymbolicLink(dir.resolve("link")).toString()).hasSize(4095);
        assertThat(call("setxattr", file, "user.a", new byte[65536], 65536, 0)).isZero();
        assertThat(call("setxattr", file, "user.a", new byte[65537], 65537, 0)).isEqualTo(-Syscalls.E2BIG);
        assertThat(call("truncate", file, 1L << 50)).isZero();
        assertThat(call("truncate", file, (1L << 50) + 1)).isEqualTo(-Syscalls.EFBIG);
        try (Syscalls open = new Syscalls()) {
            int descriptor = open.open(file, Syscalls.O_RDWR);
            assertThat(call("pwrite", descriptor, "x", 1, 1L << 50)).isEqualTo(-Syscalls.EFBIG);
            assertThat(call("fallocate", descriptor, 0, 1L << 50, 1)).isEqualTo(-Syscalls.EFBIG);
        }
        assertThat(call("rmdir", dir)).isEqualTo(-Syscalls.ENOTEMPTY);
    }

    @Test
    void punchingAndZeroingClearExactlyTheirRanges() {
        assertThat(sh("""
                head -c 300000 /dev/urandom >file; cp file "$outside/model"
                fallocate -p -o 1000 -l 100000 file; fallocate -z -o 250000 -l 70000 file
                for range in 'seek=1000 count=100000' 'seek=250000 count=70000'; do
                    dd if=/dev/zero of="$outside/model" $range iflag=count_bytes oflag=seek_bytes conv=notrunc status=none
                done
                dd if=file iflag=direct bs=1M status=none | cmp - "$outside/model"
                fallocate -n -l 1M file; stat -c %s file; fallocate -l 2M file; stat -c %s file
                """)).isEqualTo("320000\n2097152");
    }

    @Test
    void aSharedMappingAndPlainAndDirectIoSeeOneAnother() throws Exception {
        Path file = dir.resolve("file");
        byte[] read = new byte[3];
        try (FileChannel channel = FileChannel.open(file, CREATE, READ, WRITE);
                Syscalls open = new Syscalls();
                Arena arena = Arena.ofConfined()) {
            int direct = open.open(file, Syscalls.O_RDWR | Syscalls.O_DIRECT);
            MemorySegment mapped = channel.map(FileChannel.MapMode.READ_WRITE, 0, 8192, arena);
            mapped.setString(4096, "map");
            assertThat(call("pread", direct, read, 3, 4096)).isEqualTo(3);
            assertThat(read).asString().isEqualTo("map");

            assertThat(call("pwrite", direct, "dir", 3, 4099)).isEqualTo(3);
            channel.write(ByteBuffer.wrap(new byte[] {'!'}), 4102);
            assertThat(mapped.getString(4096)).isEqualTo("mapdir!");
        }
    }

    /** The file is large and has had only synced writes, as a database's log has. */
    @Test
    void aMappingThatIsBeingStoredToUndoesNoWriteToTheSamePage() throws Throwable {
        Path path = dir.resolve("file");
        long offset = 64 << 20;
        try (FileChannel file = FileChannel.open(path, CREATE, WRITE)) {
            for (int i = 0; i < 70; i++) {
                file.write(ByteBuffer.allocate(4096), offset);
                file.force(false);
            }
        }
        sh("sync .");

        try (FileChannel file = FileChannel.open(path, READ, WRITE)) {
            Executable store = () -> {
                try (Arena arena = Arena.ofConfined()) {
                    file.map(FileChannel.MapMode.READ_WRITE, offset, 4096, arena)
                            .asSlice(2048)
                            .fill((byte) 1);
                }
            };
            beside(store, () -> {
                for (int i = 1; i <= 2000; i++) {
                    file.write(ByteBuffer.allocate(4).putInt(0, i), offset);
                    ByteBuffer found = ByteBuffer.allocate(4);
                    file.read(found, offset);
                    assertThat(found.getInt(0)).isEqualTo(i);
                }
            });
        }
    }

    /** Runs a step again and again on another thread, for as long as the test's own work takes. */
    static void beside(Executable step, Executable work) throws Throwable {
        AtomicBoolean done = new AtomicBoolean();
        FutureTask<Void> other = new FutureTask<>(() -> {
            while (!done.get()) {
                assertThatCode(step::execute).doesNotThrowAnyException();
                Thread.yield();
            }
            return null;
        });
        Thread.ofPlatform().start(other);
        try {
            work.execute();
        } finally {
            done.set(true);
            other.get();
        }
    }

    @Test
    void appendsOfSeveralProcessesAllArrive() {
        assertThat(sh("""
                for writer in 1 2 3 4; do seq -f "$writer %g" 200 | while read -r line; do echo "$line" >>log; done & done
                wait; sync log .; sort -u log | wc -l
                """)).isEqualTo("800");
    }

    @Test
    void locksOfBothKindsExcludeOtherProcesses() throws Exception {
        assertThat(sh("flock file flock -n -E 7 file true || echo $?; flock -n file echo free"))
                .isEqualTo("7\nfree");

        sh("sqlite3 db 'create table t (x)'");
        try (FileChannel channel = FileChannel.open(dir.resolve("db"), WRITE)) {
            channel.lock();
            assertThat(sh("sqlite3 db 'insert into t values (1)' || true")).contains("locked");
        }
    }

    @Test
    void aListingShowsEachLastingNameOnceWhileTheDirectoryChanges() throws Exception {
        List<String> lasting =
                IntStream.range(0, 1500).mapToObj(i -> "kept" + i).toList();
        for (String name : lasting) {
            Files.createFile(dir.resolve(name));
        }
        List<String> listed = new ArrayList<>();
        try (DirectoryStream<Path> entries = Files.newDirectoryStream(dir)) {
            for (Path entry : entries) {
                String name = entry.getFileName().toString();
                if (name.startsWith("kept") && listed.add(name) && listed.size() % 3 == 0) {
                    Files.move(entry, dir.resolve("moved" + listed.size()));
                }
            }
        }
        assertThat(listed).containsExactlyInAnyOrderElementsOf(lasting);
    }

    @Test
    void aTebibyteOfHolesCostsNothing() {
        sh("truncate -s 1T big; printf end | dd of=big bs=1 seek=$((2**40 - 3)) conv=notrunc,fsync status=none");
        remount();
        assertThat(sh("stat -c '%s %b' big; tail -c 4 big | od -An -c | tr -d ' '"))
                .isEqualTo((1L << 40) + " 8\n\\0end");
    }

    @Test
    void readingMovesAnOldAccessTimeButNotAFreshOne() {
        assertThat(sh("""
                head -c 8192 /dev/zero >file; touch -a -d 2001-01-01 file; cat file >/dev/null
                first=$(stat -c %x file); cat file >/dev/null
                [[ $first != 2001* && $(stat -c %x file) == "$first" ]] && echo relatime
                """)).isEqualTo("relatime");
    }

    @Test
    void oneUserCannotReachAnothersFiles() {
        assertThat(sh("""
                chmod 1777 .; as 1001 sh -c 'umask 077; echo secret >file; mkdir dir; echo secret >dir/file'
                cat dir/file >/dev/null; stat -c %u:%g file
                for try in 'cat file' 'cat dir/file' 'ls dir' 'rm -f file' 'mv file mine' 'chmod 666 file' \\
                    'truncate -s0 file' 'setfattr -n user.a file' 'chown 1002 file'; do
                    as 1002 $try 2>/dev/null && echo "$try"
                done
                as 1001 cat file
                """)).isEqualTo("1001:1001\nsecret");
    }

    @Test
    void anOrdinaryUsersChangeClearsSetuidAndSetgid() {
        assertThat(sh("""
                for change in 'dd if=/dev/zero of=file count=1 conv=notrunc status=none' 'truncate -s 9 file' \\
                    'dd if=/dev/zero of=file count=1 conv=notrunc oflag=direct status=none' 'fallocate -l 9999 file'; do
                    echo x >file; chmod 6777 file; $change; stat -c %a file; as 1001 $change; stat -c %a file
                done
                chmod 6777 file; chown 5 file; stat -c %a file
                """)).isEqualTo("6777\n777\n".repeat(4) + "777");
    }

    @Test
    void syncedWritesSurviveTheDeathOfTheMount() {
        try (Syscalls open = new Syscalls()) {
            int flags = Syscalls.O_RDWR | Syscalls.O_CREAT | Syscalls.O_DSYNC;
            assertThat(call("write", open.open(dir.resolve("a"), flags), "cached", 6))
                    .isEqualTo(6);
            assertThat(call("write", open.open(dir.resolve("b"), flags | Syscalls.O_DIRECT), "direct", 6))
                    .isEqualTo(6);
            kill();
        }
        mount();
        assertThat(sh("cat a b")).isEqualTo("cacheddirect");
    }

    @Test
    void mountOptionsTakeEffect() {
        sh("cp /bin/true program; mknod null c 1 3; ./program; cat null; echo x >file; touch -a -d 2001-01-01 file");
        try {
            remount("noexec,nodev,nosuid,noatime");
            assertThat(sh("findmnt -no FSTYPE,VFS-OPTIONS -T .")).matches("fuse.curfs +rw,nosuid,nodev,noexec,noatime");
            assertThat(sh("./program || cat null || as 1001 cat file || true"))
                    .containsPattern(
                            "(?s)program: Permission denied.*null: Permission denied.*file: Permission denied");
            assertThat(sh("cat file; stat -c %x file")).startsWith("x\n2001");
            remount("ro");
            assertThat(sh("cat file; stat -c %x file; touch new || true"))
                    .startsWith("x\n2001")
                    .endsWith("Read-only file system");
        } finally {
            remount();
        }
    }
}
