package org.curfs.meta.state;

import static org.assertj.core.api.Assertions.assertThat;

import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NamespaceRequest;
import org.junit.jupiter.api.Test;

class RetryCacheTest {
    private static final long ALICE = -7;
    private static final long BOB = 8;

    private final TestState test = new TestState();

    private Object call(long caller, long number, long settledBelow, MetaRequest<?> request) {
        return test.apply(
                new LanCommand.Once(caller, number, settledBelow, new Command.Change(request, ++test.nowNanos)));
    }

    private static MetaRequest<?> mkdir(String name) {
        return TestState.creating(InodeId.ROOT, name, Attributes.DIRECTORY | 0777);
    }

    private static MetaRequest<?> rmdir(String name) {
        return new NamespaceRequest.Remove(InodeId.ROOT, Name.of(name), true);
    }

    @Test
    void aCopyOfACallGetsTheFirstReplyAndIsNotLogged() {
        Object made = call(ALICE, 1, 1, mkdir("a"));
        call(BOB, 1, 1, rmdir("a"));
        int logged = test.loggedCommands();

        assertThat(call(ALICE, 1, 1, mkdir("a"))).isEqualTo(made);
        assertThat(test.loggedCommands()).isEqualTo(logged);
        test.refuses(Fault.NOT_FOUND, () -> test.lookup(InodeId.ROOT, "a"));
        test.checkReplayAndRestore();
    }

    @Test
    void aRefusedCallStaysRefusedAfterALaterOneHasClearedItsWay() {
        test.directory(InodeId.ROOT, "a");
        call(ALICE, 1, 1, mkdir("a"));
        call(ALICE, 2, 1, rmdir("a"));

        assertThat(Fault.of((Throwable) call(ALICE, 1, 1, mkdir("a")))).isEqualTo(Fault.EXISTS);
        test.checkReplayAndRestore();
    }

    @Test
    void settledCallsAreForgottenAndTheirLateCopiesRefused() {
        call(ALICE, 1, 1, mkdir("a"));
        call(ALICE, 2, 1, rmdir("a"));
        call(ALICE, 5, 5, mkdir("b"));

        test.refuses(Fault.STALE, () -> call(ALICE, 1, 1, mkdir("a")));
        assertThat(test.keys())
                .filteredOn(key -> key.startsWith("%02x".formatted(RowKind.OUTCOME.tag())))
                .hasSize(1);
    }
}
