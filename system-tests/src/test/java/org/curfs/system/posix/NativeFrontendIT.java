package org.curfs.system.posix;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.curfs.disk.Syscalls.AT_FDCWD;
import static org.curfs.disk.Syscalls.call;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.curfs.disk.Syscalls;
import org.junit.jupiter.api.Test;

class NativeFrontendIT extends EitherFrontend {
    private static final int RENAME_NOREPLACE = 1;
    private static final int RENAME_EXCHANGE = 2;
    private static final int RENAME_WHITEOUT = 4;
    private static final int SEEK_DATA = 3;
    private static final int SEEK_HOLE = 4;
    private static final int AT_SYMLINK_FOLLOW = 0x400;
    private static final int MIB = 1 << 20;

    NativeFrontendIT() {
        super("native");
    }

    @Test
    void renameCanRefuseExchangeAndLeaveAWhiteout() {
        sh("echo a >a; mkdir b");

        assertThat(rename("a", "b", RENAME_NOREPLACE)).isEqualTo(-Syscalls.EEXIST);
        assertThat(rename("a", "c", RENAME_EXCHANGE)).isEqualTo(-Syscalls.ENOENT);
        assertThat(rename("a", "b", RENAME_EXCHANGE)).isZero();
        assertThat(rename("b", "c", RENAME_WHITEOUT)).isZero();
        assertThat(sh("stat -c %F a b; cat c")).isEqualTo("directory\ncharacter special file\na");
    }

    private int rename(String from, String to, int flags) {
        return call("renameat2", AT_FDCWD, dir.resolve(from), AT_FDCWD, dir.resolve(to), flags);
    }

    @Test
    void seekingFindsDataAndHolesBeforeAndAfterASync() {
        try (Syscalls open = new Syscalls()) {
            int file = open.open(dir.resolve("file"), Syscalls.O_RDWR | Syscalls.O_CREAT);
            call("ftruncate", file, 64 * MIB);
            call("pwrite", file, new byte[4096], 4096, 32 * MIB);
            for (int round = 0; round < 2; round++) {
                assertThat(call("lseek", file, 0, SEEK_HOLE)).isZero();
                assertThat(call("lseek", file, 0, SEEK_DATA)).isEqualTo(32 * MIB);
                assertThat(call("lseek", file, 32 * MIB, SEEK_HOLE)).isEqualTo(32 * MIB + 4096);
                assertThat(call("lseek", file, 33 * MIB, SEEK_DATA)).isEqualTo(-Syscalls.ENXIO);
                assertThat(call("lseek", file, -1, SEEK_HOLE)).isEqualTo(-Syscalls.ENXIO);
                assertThat(sh("stat -c %b file")).isEqualTo("8");
                assertThat(call("fsync", file)).isZero();
            }
        }
    }

    @Test
    void seekingFindsWhatWasStoredThroughAMapping() throws Exception {
        Path path = dir.resolve("file");
        try (Syscalls open = new Syscalls();
                FileChannel channel = FileChannel.open(path, CREATE, READ, WRITE);
                Arena arena = Arena.ofConfined()) {
            MemorySegment mapped = channel.map(FileChannel.MapMode.READ_WRITE, 0, 4 * MIB, arena);
            int reader = open.open(path, 0);
            assertThat(call("lseek", reader, 0, SEEK_DATA)).isEqualTo(-Syscalls.ENXIO);

            mapped.set(ValueLayout.JAVA_BYTE, 2 * MIB, (byte) 1);
            assertThat(call("lseek", reader, 0, SEEK_DATA)).isEqualTo(2 * MIB);
            mapped.asSlice(2 * MIB + 4096, MIB - 4096).fill((byte) 2);
            assertThat(call("lseek", reader, 2 * MIB, SEEK_HOLE)).isEqualTo(3 * MIB);
            mapped.set(ValueLayout.JAVA_BYTE, MIB, (byte) 3);
            assertThat(call("lseek", reader, 0, SEEK_DATA)).isEqualTo(MIB);
            assertThat(call("lseek", reader, 3 * MIB, SEEK_DATA)).isEqualTo(-Syscalls.ENXIO);
        }
    }

    @Test
    void aMappingThatIsBeingReadShowsEachDirectWrite() throws Throwable {
        Path path = Files.write(dir.resolve("file"), new byte[4096]);
        try (Syscalls open = new Syscalls();
                FileChannel channel = FileChannel.open(path, READ);
                Arena arena = Arena.ofShared()) {
            MemorySegment page = channel.map(FileChannel.MapMode.READ_ONLY, 0, 4096, arena);
            int direct = open.open(path, Syscalls.O_RDWR | Syscalls.O_DIRECT);
            byte[] block = new byte[4096];
            beside(() -> page.toArray(ValueLayout.JAVA_BYTE), () -> {
                for (int i = 1; i <= 1000; i++) {
                    Arrays.fill(block, (byte) i);
                    assertThat(call("pwrite", direct, block, block.length, 0)).isEqualTo(block.length);
                    assertThat(page.toArray(ValueLayout.JAVA_BYTE)).isEqualTo(block);
                }
            });
        }
    }

    @Test
    void aTemporaryFileHasNoNameUntilItIsLinked() {
        try (Syscalls open = new Syscalls()) {
            int file = open.open(dir, Syscalls.O_RDWR | Syscalls.O_TMPFILE);
            call("write", file, "kept", 4);
            assertThat(dir).isEmptyDirectory();
            assertThat(call("linkat", AT_FDCWD, "/proc/self/fd/" + file, AT_FDCWD, dir + "/file", AT_SYMLINK_FOLLOW))
                    .isZero();
        }
        remount();
        assertThat(sh("stat -c %h file; cat file")).isEqualTo("1\nkept");
    }

    @Test
    void anUnlinkedFileIsFreedAtItsLastCloseAndAfterACrash() throws Exception {
        remount();
        long before = inodesInUse();
        for (boolean crash : new boolean[] {false, true}) {
            try (Syscalls open = new Syscalls()) {
                Path file = Files.write(dir.resolve("file"), new byte[MIB]);
                open.open(file, Syscalls.O_RDWR);
                Files.delete(file);
                assertThat(sh("sync .; ls -A")).isEmpty();
                assertThat(inodesInUse()).isEqualTo(before + 1);
                if (crash) {
                    kill();
                }
            }
            if (crash) {
                mount();
            }
            await().until(() -> inodesInUse() == before);
        }
    }

    private long inodesInUse() {
        return Long.parseLong(sh("df --output=iused . | tail -1"));
    }

    @Test
    void aFileTakesAsManyLinksAsOnExt4() throws Exception {
        Path file = Files.createFile(dir.resolve("1"));
        for (int links = 2; links <= 65_000; links++) {
            Files.createLink(dir.resolve(Integer.toString(links)), file);
        }
        assertThat(call("link", file, dir.resolve("more"))).isEqualTo(-Syscalls.EMLINK);
        assertThat(sh("ls -f | wc -l")).isEqualTo("65002");
    }

    @Test
    void aclsAreEnforcedInheritedAndTiedToTheMode() {
        assertThat(sh("""
                umask 077; echo x >file; setfacl -m u:1001:r file; stat -c %a file; as 1001 cat file
                as 1002 cat file 2>/dev/null || echo denied
                chmod g-r file; as 1001 cat file 2>/dev/null || echo masked
                mkdir dir; setfacl -m u:1001:rwx,d:u:1001:rw dir; echo y >dir/file; stat -c %a dir/file
                as 1001 cat dir/file
                """)).isEqualTo("640\nx\ndenied\nmasked\n660\ny");
    }

    @Test
    void setgidWithoutGroupExecuteIsKeptOnlyForTheGroup() {
        assertThat(sh("""
                touch file; chown 1001:2000 file; chmod 2666 file
                setpriv --reuid 1001 --regid 1001 --groups 2000 sh -c 'echo x >>file'; stat -c %a file
                as 1001 sh -c 'echo x >>file'; stat -c %a file
                chmod 2666 file; as 1001 setfacl -m u:5:r file; stat -c %a file
                """)).isEqualTo("2666\n666\n666");
    }

    @Test
    void anyWriteRemovesCapabilities() {
        assertThat(sh("""
                touch file
                for flag in nofollow direct direct; do
                    setfattr -n security.capability -v 0x0100000200200000000000000000000000000000 file
                    dd if=/dev/zero of=file count=1 conv=notrunc oflag=$flag status=none; getfattr -m- file
                done
                """)).isEmpty();
    }
}
