package org.curfs.meta.state;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.curfs.meta.state.TestState.ROOT;
import static org.curfs.meta.state.TestState.creating;

import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.meta.AttributeChange;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.DirectoryEntry;
import org.curfs.protocol.meta.Limits;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NamespaceRequest.Create;
import org.curfs.protocol.meta.NamespaceRequest.Link;
import org.curfs.protocol.meta.NamespaceRequest.ListDirectory;
import org.curfs.protocol.meta.NamespaceRequest.Lookup;
import org.curfs.protocol.meta.NamespaceRequest.ReadLink;
import org.curfs.protocol.meta.NamespaceRequest.Reclaim;
import org.curfs.protocol.meta.NamespaceRequest.Remove;
import org.curfs.protocol.meta.NamespaceRequest.Rename;
import org.curfs.protocol.meta.NamespaceRequest.RenameMode;
import org.curfs.protocol.meta.NamespaceRequest.SetAttributes;
import org.curfs.protocol.meta.NamespaceRequest.Touch;
import org.curfs.protocol.meta.NewInode;
import org.curfs.protocol.meta.PoolRequest.CloseSession;
import org.curfs.protocol.meta.PoolRequest.OpenSession;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class NamespaceTest {
    private final TestState t = new TestState();

    @AfterEach
    void replayAndRestoreGiveTheSameState() {
        t.checkReplayAndRestore();
    }

    @ParameterizedTest
    @ValueSource(ints = {0010000, 0020000, 0040000, 0060000, 0100000, 0120000, 0140000})
    void everyTypeIsMadeAndLeavesNoRowBehind(int type) {
        Set<String> before = t.keys();
        NewInode wanted = new NewInode(type | 04777, 027, -2, 20, 0x80000801, Name.of("target"));

        Attributes made = t.change(new Create(ROOT, Name.of("x"), wanted));

        boolean device = type == Attributes.BLOCK_DEVICE || type == Attributes.CHARACTER_DEVICE;
        assertThat(made.mode()).isEqualTo(type | (type == Attributes.SYMLINK ? 0777 : 04750));
        assertThat(made.device()).isEqualTo(device ? 0x80000801 : 0);
        assertThat(made.uid()).isEqualTo(-2);
        assertThat(t.query(new Lookup(ROOT, Name.of("x")))).isEqualTo(made);
        assertThat(t.stat(ROOT).modified()).isEqualTo(made.changed());
        t.erase(ROOT, "x");
        assertThat(t.keys()).isEqualTo(before);
    }

    @Test
    void badNamesParentsAndTargetsGetTheirErrnos() {
        InodeId file = t.file(ROOT, "f".repeat(255));
        t.refuses(Fault.NAME_TOO_LONG, creating(ROOT, "f".repeat(256), Attributes.REGULAR));
        t.refuses(Fault.NAME_TOO_LONG, () -> t.lookup(ROOT, "f".repeat(256)));
        t.refuses(Fault.EXISTS, creating(ROOT, "f".repeat(255), Attributes.DIRECTORY));
        t.refuses(Fault.EXISTS, creating(ROOT, "..", Attributes.DIRECTORY));
        t.refuses(Fault.INVALID, creating(ROOT, "a/b", Attributes.REGULAR));
        t.refuses(Fault.INVALID, creating(ROOT, "a", 0644));
        t.refuses(Fault.NOT_A_DIRECTORY, creating(file, "a", Attributes.REGULAR));
        t.refuses(Fault.NOT_FOUND, creating(new InodeId(99), "a", Attributes.REGULAR));
        t.refuses(Fault.NOT_FOUND, symlink(""));
        t.refuses(Fault.NAME_TOO_LONG, symlink("t".repeat(4096)));
        t.refuses(Fault.INVALID, () -> t.query(new ReadLink(file)));
        Attributes link = t.change(symlink("t".repeat(4095)));
        assertThat(link.size()).isEqualTo(4095);
        assertThat(t.query(new ReadLink(link.inode()))).isEqualTo(Name.of("t".repeat(4095)));
    }

    @Test
    void aDirectoryCountsItsSubdirectoriesAndTakesNothingOnceRemoved() {
        InodeId outer = t.directory(ROOT, "outer");
        InodeId inner = t.directory(outer, "inner");
        InodeId file = t.file(outer, "file");
        assertThat(t.stat(outer).links()).isEqualTo(3);
        assertThat(t.lookup(inner, "..")).isEqualTo(outer);
        t.refuses(Fault.NOT_EMPTY, new Remove(ROOT, Name.of("outer"), true));
        t.refuses(Fault.IS_A_DIRECTORY, new Remove(outer, Name.of("inner"), false));
        t.refuses(Fault.NOT_A_DIRECTORY, new Remove(outer, Name.of("file"), true));
        t.refuses(Fault.INVALID, new Remove(inner, Name.of("."), true));
        t.refuses(Fault.NOT_PERMITTED, new Link(inner, ROOT, Name.of("again")));

        assertThat(t.change(new Remove(outer, Name.of("inner"), true)).links()).isZero();

        assertThat(t.stat(outer).links()).isEqualTo(2);
        t.refuses(Fault.NOT_FOUND, creating(inner, "late", Attributes.REGULAR));
        t.refuses(Fault.NOT_FOUND, new Link(file, inner, Name.of("late")));
        t.refuses(Fault.NOT_FOUND, rename(outer, "file", inner, "late", RenameMode.REPLACE));
    }

    @Test
    void aFileLivesUntilItsLastNameIsGoneAndItIsReclaimed() {
        InodeId file = t.file(ROOT, "a");
        assertThat(t.change(new Link(file, ROOT, Name.of("b"))).links()).isEqualTo(2);
        t.erase(ROOT, "a");
        assertThat(t.change(new Remove(ROOT, Name.of("b"), false)).links()).isZero();
        assertThat(t.stat(file).links()).isZero();
        t.refuses(Fault.NOT_FOUND, new Link(file, ROOT, Name.of("c")));

        t.change(new Reclaim(file));

        t.refuses(Fault.NOT_FOUND, () -> t.stat(file));
        assertThat(t.file(ROOT, "a")).isNotEqualTo(file);
    }

    @Test
    void aFileTakesNoMoreNamesThanTheLimit() {
        MetaState state = new TestState().state;
        state.apply(new Command.Change(creating(ROOT, "0", Attributes.REGULAR), 0));
        IntFunction<Command> link = i -> new Command.Change(new Link(new InodeId(2), ROOT, Name.of("" + i)), 0);
        IntStream.range(1, Limits.FILE_LINKS).mapToObj(link).forEach(state::apply);

        assertThatThrownBy(() -> state.apply(link.apply(-1))).matches(e -> Fault.of(e) == Fault.TOO_MANY_LINKS);
    }

    @Test
    void orphansGoWithTheLastSessionUnlessATemporaryFileWasLinked() {
        InodeId kept = t.file(ROOT, null);
        InodeId lost = t.file(ROOT, null);
        t.change(new Link(kept, ROOT, Name.of("kept")));
        SessionId second = t.change(new OpenSession()).id();

        t.change(new CloseSession(t.session));
        assertThat(t.stat(lost).links()).isZero();
        t.change(new CloseSession(second));

        t.refuses(Fault.NOT_FOUND, () -> t.stat(lost));
        assertThat(t.stat(kept).links()).isEqualTo(1);
        assertThat(t.state.usage().inodes()).isEqualTo(2);
    }

    @Test
    void aSetgidDirectoryPassesOnItsGroupAndToDirectoriesItsBit() {
        t.change(new SetAttributes(ROOT, new AttributeChange(02775, null, 55, null, null)));
        Attributes directory = t.stat(t.directory(ROOT, "d"));
        Attributes file = t.stat(t.file(ROOT, "f"));

        assertThat(List.of(directory.gid(), file.gid())).containsOnly(55);
        assertThat(directory.mode() & 07777).isEqualTo(02755);
        assertThat(file.mode() & 07777).isEqualTo(0644);
    }

    @Test
    void timesFarFromNowAreKeptToTheNanosecond() {
        Instant early = Instant.parse("1900-01-01T00:00:00.000000001Z");
        Instant late = Instant.parse("2500-01-01T00:00:00.999999999Z");
        t.change(new SetAttributes(ROOT, new AttributeChange(null, null, null, early, late)));

        assertThat(t.stat(ROOT).accessed()).isEqualTo(early);
        assertThat(t.stat(ROOT).modified()).isEqualTo(late);
        assertThat(t.stat(ROOT).changed()).isEqualTo(Instant.ofEpochSecond(0, t.nowNanos));
    }

    @Test
    void aReadMovesTheAccessTimeOnlyAfterAChangeOrADay() {
        Attributes first = t.change(new Touch(ROOT));
        assertThat(first.accessed()).isAfter(first.changed());
        int logged = t.loggedCommands();

        assertThat(t.change(new Touch(ROOT))).isEqualTo(first);
        assertThat(t.loggedCommands()).isEqualTo(logged);
        t.nowNanos += Duration.ofDays(1).toNanos();
        assertThat(t.change(new Touch(ROOT)).accessed()).isAfter(first.accessed());
    }

    @Test
    void renameRefusesLoopsAndMismatchedTypes() {
        InodeId a = t.directory(ROOT, "a");
        InodeId b = t.directory(a, "b");
        t.file(b, "deep");
        t.file(ROOT, "f");
        t.directory(ROOT, "empty");
        t.refuses(Fault.INVALID, rename(ROOT, "a", b, "x", RenameMode.REPLACE));
        t.refuses(Fault.INVALID, rename(b, "deep", ROOT, "a", RenameMode.EXCHANGE));
        t.refuses(Fault.NOT_EMPTY, rename(b, "deep", ROOT, "a", RenameMode.REPLACE));
        t.refuses(Fault.NOT_EMPTY, rename(ROOT, "empty", ROOT, "a", RenameMode.REPLACE));
        t.refuses(Fault.IS_A_DIRECTORY, rename(ROOT, "f", ROOT, "empty", RenameMode.REPLACE));
        t.refuses(Fault.NOT_A_DIRECTORY, rename(ROOT, "empty", ROOT, "f", RenameMode.REPLACE));
        t.refuses(Fault.EXISTS, rename(ROOT, "f", b, "deep", RenameMode.NO_REPLACE));
        t.refuses(Fault.EXISTS, rename(ROOT, "f", b, "deep", RenameMode.WHITEOUT_NO_REPLACE));
        t.refuses(Fault.NOT_FOUND, rename(ROOT, "f", ROOT, "x", RenameMode.EXCHANGE));
        t.refuses(Fault.NOT_FOUND, rename(ROOT, "x", ROOT, "y", RenameMode.REPLACE));
        t.refuses(Fault.BUSY, rename(a, ".", ROOT, "y", RenameMode.REPLACE));
    }

    @Test
    void renameKeepsLinkCountsAndParents() {
        InodeId left = t.directory(ROOT, "left");
        InodeId right = t.directory(ROOT, "right");
        InodeId moved = t.directory(left, "d");
        InodeId victim = t.directory(right, "d");
        InodeId file = t.file(left, "f");

        assertThat(t.change(rename(left, "d", right, "d", RenameMode.REPLACE))).contains(t.stat(victim));
        assertThat(links(left, right, victim)).containsExactly(2, 3, 0);
        assertThat(t.lookup(moved, "..")).isEqualTo(right);

        assertThat(t.change(rename(left, "f", right, "d", RenameMode.EXCHANGE))).isEmpty();
        assertThat(links(left, right, file)).containsExactly(3, 2, 1);
        assertThat(List.of(t.lookup(left, "f"), t.lookup(right, "d"), t.lookup(moved, "..")))
                .containsExactly(moved, file, left);
    }

    @Test
    void renameBetweenTwoNamesOfOneFileDoesNothing() {
        InodeId file = t.file(ROOT, "a");
        Attributes linked = t.change(new Link(file, ROOT, Name.of("b")));

        assertThat(t.change(rename(ROOT, "a", ROOT, "b", RenameMode.REPLACE))).isEmpty();
        assertThat(t.stat(t.lookup(ROOT, "a"))).isEqualTo(linked);
    }

    @Test
    void aWhiteoutTakesTheOldName() {
        InodeId file = t.file(ROOT, "a");
        t.change(rename(ROOT, "a", ROOT, "b", RenameMode.WHITEOUT));

        assertThat(t.lookup(ROOT, "b")).isEqualTo(file);
        assertThat(t.stat(t.lookup(ROOT, "a")).mode()).isEqualTo(Attributes.CHARACTER_DEVICE);
    }

    @Test
    void aListingMeetsEachLastingEntryOnceWhileTheDirectoryChanges() {
        SplittableRandom random = new SplittableRandom(3);
        List<String> lasting = new ArrayList<>(List.of(".", ".."));
        Deque<String> passing = new ArrayDeque<>();
        for (int i = 0; i < 9000; i++) {
            t.file(ROOT, "f" + i);
            (random.nextInt(i < 300 ? 2 : 900) == 0 ? lasting : passing).add("f" + i);
        }
        List<String> seen = new ArrayList<>();
        List<DirectoryEntry> page = t.query(new ListDirectory(ROOT, 0, 7));
        while (!page.isEmpty()) {
            page.forEach(entry -> seen.add(entry.name().toString()));
            for (int i = 0; i < 500 && !passing.isEmpty(); i++) {
                t.erase(ROOT, passing.removeLast());
            }
            t.file(ROOT, "new");
            t.change(rename(ROOT, "new", ROOT, lasting.get(2 + random.nextInt(100)), RenameMode.REPLACE));
            page = t.query(new ListDirectory(ROOT, page.getLast().cookie(), 7));
        }
        assertThat(seen).doesNotHaveDuplicates().containsSubsequence(lasting);
    }

    @Test
    void renamingWhatIsListedDoesNotProlongTheListing() {
        t.file(ROOT, "a");
        long cookie = t.query(new ListDirectory(ROOT, 2, 1)).getFirst().cookie();
        t.change(rename(ROOT, "a", ROOT, "b", RenameMode.REPLACE));

        assertThat(t.query(new ListDirectory(ROOT, cookie, 9))).isEmpty();
        t.refuses(Fault.NOT_FOUND, () -> t.lookup(ROOT, "a"));
    }

    private List<Integer> links(InodeId... inodes) {
        return Stream.of(inodes).map(inode -> t.stat(inode).links()).toList();
    }

    private static Create symlink(String target) {
        return new Create(ROOT, Name.of("link"), new NewInode(Attributes.SYMLINK, 0, 0, 0, 0, Name.of(target)));
    }

    private static Rename rename(InodeId fromParent, String from, InodeId toParent, String to, RenameMode mode) {
        return new Rename(fromParent, Name.of(from), toParent, Name.of(to), mode);
    }
}
