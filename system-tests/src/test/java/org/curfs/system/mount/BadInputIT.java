package org.curfs.system.mount;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import java.util.zip.CRC32C;
import org.curfs.cli.daemon.Background;
import org.curfs.cli.fixture.Run;
import org.curfs.disk.Superblock;
import org.curfs.system.fixture.TestPool;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Each mistake gets one sentence with its cause and the next step, and changes nothing. */
class BadInputIT {
    private static TestPool pool;

    @BeforeAll
    static void format() {
        pool = TestPool.formatted();
    }

    @AfterAll
    static void remove() {
        pool.close();
    }

    @Test
    void aCodeThatNeedsMoreDisksIsRefused() {
        assertRefused("needs 6 disks, but only 2", "format", "--code", "4+2", fresh("a"), fresh("b"));
    }

    @Test
    void theSameDiskTwiceIsRefusedUnderAnyName() throws IOException {
        Path link = Files.createSymbolicLink(fresh("link"), pool.disk(1));
        assertRefused("given twice", "format", fresh("a"), fresh("b"), fresh("b/../a"));
        assertRefused("given twice", "mount", pool.disks(), link, pool.mountPoint());
    }

    @Test
    void aCopyOfADiskBesideItIsRefused() throws IOException {
        Path copy = Files.createDirectory(fresh("copy"));
        Files.copy(pool.disk(2).resolve(Superblock.FILE), copy.resolve(Superblock.FILE));
        assertRefused("copies of the same disk", "mount", pool.disks(), copy, pool.mountPoint());
    }

    @Test
    void aDiskOfAnotherPoolIsNamed() {
        pool.curfs("format", fresh("other1"), fresh("other2")).succeeded();
        assertRefused(
                "other1 belongs to another pool",
                "mount",
                fresh("other1"),
                pool.disks().subList(1, 6),
                pool.mountPoint());
    }

    @Test
    void aDirectoryThatHoldsOtherFilesIsRefused() throws IOException {
        Path used = Files.createDirectory(fresh("used"));
        Files.writeString(used.resolve("line\nbreak"), "mine");
        assertRefused("holds other files", "format", fresh("a"), used);
        assertRefused("holds other files", "up", used);
        assertRefused("holds other files", "mount", pool.disks().subList(1, 6), used, pool.mountPoint());
    }

    @Test
    void aPoolIsNotFormattedAgain() {
        assertRefused("already holds a disk of a pool", "format", pool.disks());
    }

    @Test
    void aPoolThatIsMountedIsRefused() throws IOException {
        Path second = Files.createDirectory(fresh("second"));
        pool.mount();
        try {
            String where = "already mounted at " + pool.mountPoint();
            assertSentence(pool.curfs("mount", pool.disks(), second), where);
            assertSentence(pool.curfs("up", pool.directory()), where);
            assertThat(pool.status().get("health").asText()).isEqualTo("ok");
        } finally {
            pool.umount();
        }
    }

    @Test
    void moreThanMMissingDisksAreRefused() {
        assertRefused(
                "3 of the pool's 6 disks are missing", "mount", pool.disks().subList(0, 3), pool.mountPoint());
    }

    @Test
    void aNewerFormatIsRefused() throws IOException {
        ByteBuffer superblock = ByteBuffer.wrap(Files.readAllBytes(pool.disk(1).resolve(Superblock.FILE)));
        superblock.putInt(12, Superblock.VERSION + 1);
        CRC32C crc = new CRC32C();
        crc.update(superblock.array(), 12, 4084);
        Path newer = Files.createDirectory(fresh("newer"));
        Files.write(
                newer.resolve(Superblock.FILE),
                superblock.putInt(8, (int) crc.getValue()).array());
        assertRefused("newer than this program", "mount", newer, pool.disks().subList(1, 6), pool.mountPoint());
    }

    @Test
    void aMountPointThatIsMissingOrAmongTheDisksIsRefused() {
        assertRefused("does not exist", "mount", pool.disks(), fresh("absent"));
        assertRefused("inside the disk", "mount", pool.disks(), pool.disk(3).resolve("chunks"));
        assertRefused("is a disk", "mount", pool.disks());
        assertRefused("would hide the disk", "mount", pool.disks(), pool.directory());
    }

    @Test
    void withoutAccessToTheFuseDeviceNothingIsMountedOrFormatted() throws IOException {
        Path forbidden = Files.createFile(fresh("forbidden"));
        Run.ok("chmod", "0", forbidden);
        // In a mount namespace of its own, the device is a file that a process without capabilities cannot open.
        String script = "mount --bind \"$0\" /dev/fuse && exec setpriv --bounding-set=-all --inh-caps=-all \"$@\"";
        for (ProcessBuilder command :
                List.of(pool.command("up", fresh("new")), pool.command("mount", pool.disks(), pool.mountPoint()))) {
            List<String> words = new ArrayList<>(List.of("unshare", "-rm", "sh", "-c", script, forbidden.toString()));
            words.addAll(command.command());
            assertChangesNothing("no access to /dev/fuse", () -> Run.of(command.command(words)));
        }
    }

    @Test
    void upDoesNotFormatWhereAPoolsDrivesAreAbsentWhoeverMadeThePool() {
        try (TestPool gone = TestPool.formatted()) {
            gone.curfs("up", gone.directory()).succeeded();
            gone.umount();
            gone.lose(1, 2, 3, 4, 5, 6);
            gone.disks().forEach(disk -> Run.ok("mkdir", disk));

            assertSentence(gone.curfs("up", gone.directory()), "missing or empty");
            assertThat(gone.disk(1)).isEmptyDirectory();

            Path drives = gone.scratch().resolve("drives");
            gone.lose(1, 2, 3, 4, 5, 6);
            gone.disks().forEach(disk -> Run.ok("ln", "-s", drives.resolve(disk.getFileName()), disk));

            assertSentence(gone.curfs("up", gone.directory()), "missing or empty");
            assertThat(drives).doesNotExist();
        }
    }

    @Test
    void aResultThatCannotBeSavedIsAFailure() {
        assertSentence(Run.of(pool.command("plan").redirectOutput(new File("/dev/full"))), "standard output");
    }

    @Test
    void theProcessOfABackgroundMountDoesNotWaitForDrivesASecondTime() throws IOException {
        Path fstab = Files.writeString(fresh("fstab"), "/dev/late " + fresh("late") + " ext4 defaults\n");
        ProcessBuilder process =
                pool.command("mount", "-f", Background.OPTION, "--wait-for-drives=1", fresh("late"), pool.mountPoint());
        process.environment().put("LIBMOUNT_FSTAB", fstab.toString());

        assertSentence(Run.of(process), "None of the directories holds a disk");
    }

    private static Path fresh(String name) {
        return pool.scratch().resolve(name);
    }

    private static void assertRefused(String cause, Object... arguments) {
        assertChangesNothing(cause, () -> pool.curfs(arguments));
    }

    private static void assertChangesNothing(String cause, Supplier<Run> command) {
        String before = everyFile();
        assertSentence(command.get(), cause);
        assertThat(everyFile()).isEqualTo(before);
        assertThat(pool.isMounted()).isFalse();
    }

    private static void assertSentence(Run run, String cause) {
        assertThat(run.exited(1).out()).isEmpty();
        assertThat(run.err()).contains(cause).matches("curfs: [^\n]+; [^\n]+\\.\n");
    }

    private static String everyFile() {
        return Run.ok("find", pool.scratch(), "-printf", "%p %s %C@\\n");
    }
}
