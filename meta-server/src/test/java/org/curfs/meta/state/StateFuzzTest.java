package org.curfs.meta.state;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.curfs.meta.codec.Encoder;
import org.curfs.meta.label.TrainedModel;
import org.curfs.meta.log.CommandLog;
import org.curfs.meta.table.Table;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.Home;
import org.curfs.protocol.meta.PoolRequest;
import org.curfs.protocol.meta.StripeRequest;
import org.curfs.protocol.net.Address;
import org.curfs.protocol.trust.Machine;
import org.curfs.protocol.trust.Role;
import org.curfs.protocol.wire.Fuzz;
import org.junit.jupiter.api.Test;

class StateFuzzTest {
    private static final Command ONCE =
            new LanCommand.Once(1, 2, 0, new Command.Change(new PoolRequest.OpenSession(), 3));

    @Test
    void aCommandIsMalformedOrCanBeLoggedAgain() throws Exception {
        List<Command> commands = new ArrayList<>(CommandCodecTest.commands());
        commands.addAll(List.of(
                ONCE,
                new Command.AdoptModel(TrainedModel.STARTING),
                new Command.Keep(new Upkeep.NoteDisk(new DiskId(1), DiskRecord.NONE)),
                new LanCommand.PlaceDisk(new DiskId(1), new Address("host", 1)),
                new LanCommand.Enrol(new Machine("ab".repeat(16), "name", Role.META, 7), true)));
        Fuzz.of(commands.stream().map(CommandCodec::encode).toList())
                .refusing(IllegalArgumentException.class, PoolException.class)
                .within(1 << 20, 1024)
                .run(10_000, bytes -> {
                    byte[] again = CommandCodec.encode(CommandCodec.decode(bytes));
                    assertThat(CommandCodec.encode(CommandCodec.decode(again))).isEqualTo(again);
                    return true;
                });
    }

    @Test
    void theLargestCommandsThatNestOrExpandAreRefused() {
        byte[] nested = CommandCodec.encode(ONCE);
        Encoder expanding = new Encoder().number(1).number(4).number(13).number(5000);
        while (nested.length < CommandLog.MAX_COMMAND_BYTES - 16) {
            nested = new Encoder()
                    .number(1)
                    .number(64)
                    .number(1)
                    .number(0)
                    .number(0)
                    .number(0)
                    .bytes(nested)
                    .toBytes();
        }
        IntStream.range(0, 5000)
                .forEach(_ -> expanding
                        .number(2)
                        .number(0)
                        .number(0)
                        .number(1 << 20)
                        .number(0)
                        .number(0)
                        .number(0)
                        .number(0));
        for (byte[] command : List.of(nested, expanding.number(0).toBytes())) {
            Fuzz.of(List.of())
                    .refusing(IllegalArgumentException.class)
                    .refuses(command, bytes -> CommandCodec.decode(bytes) != null);
        }
    }

    @Test
    void aSnapshotIsMalformedOrLoads() throws Exception {
        TestState pool = new TestState();
        InodeId file = pool.file(pool.directory(TestState.ROOT, "dir"), "file");
        StripeId stripe = pool.write(file, 1, 0, 3);
        pool.change(new StripeRequest.OpenLane(new LaneId(stripe, 0), new DiskId(0), List.of()));
        pool.change(new FileRequest.PlaceInPack(file, new Home.Slot(pool.pack(), 0, 1), null));
        pool.change(new FileRequest.SetCode(file, new Code(1, 1)));
        pool.apply(ONCE);
        pool.apply(new Command.AdoptModel(TrainedModel.STARTING));
        pool.apply(new Command.Keep(new Upkeep.NoteDisk(new DiskId(1), DiskRecord.NONE.moving(true, false))));
        pool.apply(new LanCommand.PlaceDisk(new DiskId(1), new Address("host", 1)));
        Fuzz.of(TestState.parts(pool.state))
                .refusing(IllegalArgumentException.class, PoolException.class)
                .run(5000, part -> {
                    MetaState state = new MetaState(Table.onHeap());
                    state.restore(part);
                    Geometry geometry = state.geometry();
                    assertThat(geometry.regionBytes()).isPositive();
                    assertThat(geometry.chunkBlocks(state.code())).isPositive();
                    assertThat(state.labels().model().tree().lines()).isNotEmpty();
                    state.census().tally(state.disks().keySet());
                    state.apply(new Command.EndSessions());
                    return true;
                });
    }
}
