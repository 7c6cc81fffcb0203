package org.curfs.meta.state;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HexFormat;
import java.util.List;
import java.util.SplittableRandom;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.meta.AttributeChange;
import org.curfs.protocol.meta.FileRequest.AddPack;
import org.curfs.protocol.meta.FileRequest.AnnounceStripe;
import org.curfs.protocol.meta.FileRequest.ClearStaleEnd;
import org.curfs.protocol.meta.FileRequest.CommitStripe;
import org.curfs.protocol.meta.FileRequest.ForgetSlots;
import org.curfs.protocol.meta.FileRequest.PlaceInPack;
import org.curfs.protocol.meta.FileRequest.Punch;
import org.curfs.protocol.meta.FileRequest.RecordWrites;
import org.curfs.protocol.meta.FileRequest.Reserve;
import org.curfs.protocol.meta.FileRequest.Resize;
import org.curfs.protocol.meta.FileRequest.SettleStagedStripe;
import org.curfs.protocol.meta.Healing;
import org.curfs.protocol.meta.Home;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NamespaceRequest.Create;
import org.curfs.protocol.meta.NamespaceRequest.Link;
import org.curfs.protocol.meta.NamespaceRequest.Reclaim;
import org.curfs.protocol.meta.NamespaceRequest.Remove;
import org.curfs.protocol.meta.NamespaceRequest.RemoveXattr;
import org.curfs.protocol.meta.NamespaceRequest.Rename;
import org.curfs.protocol.meta.NamespaceRequest.RenameMode;
import org.curfs.protocol.meta.NamespaceRequest.SetAttributes;
import org.curfs.protocol.meta.NamespaceRequest.SetXattr;
import org.curfs.protocol.meta.NamespaceRequest.Touch;
import org.curfs.protocol.meta.NamespaceRequest.XattrMode;
import org.curfs.protocol.meta.NewInode;
import org.curfs.protocol.meta.PoolRequest.CloseSession;
import org.curfs.protocol.meta.PoolRequest.OpenSession;
import org.curfs.protocol.meta.StripeRequest.CloseLane;
import org.curfs.protocol.meta.StripeRequest.OpenLane;
import org.curfs.protocol.meta.StripeRequest.RecoverWrites;
import org.curfs.protocol.meta.Written;
import org.junit.jupiter.api.Test;

class CommandCodecTest {
    private static final InodeId INODE = new InodeId(1L << 40);
    private static final InodeId PARENT = new InodeId(300);
    private static final Name NAME = Name.of(new byte[] {(byte) 0xfe, (byte) 0xff});
    private static final DiskId DISK = new DiskId(9);
    private static final StripeId STRIPE = StripeId.of(new SessionId(3), -1);
    private static final StripeLayout LAYOUT =
            new StripeLayout(STRIPE, new Code(1, 1), List.of(DISK, new DiskId(2)), 2, new Epoch(77));
    private static final Home.Slot SLOT = new Home.Slot(STRIPE, 1000, 3);
    private static final Written NEWS = new Written(INODE, 4, 5, BitSet.valueOf(new long[] {0b1101, -1, 6}), 7, -8);

    private static final List<MetaRequest<?>> CHANGES = List.of(
            new Create(PARENT, NAME, new NewInode(0120777, 022, -2, -3, -4, Name.of("target"))),
            new Create(PARENT, null, new NewInode(0100600, 0, 1, 2, 3, null)),
            new Link(INODE, PARENT, NAME),
            new Remove(PARENT, NAME, true),
            new Rename(PARENT, NAME, INODE, Name.of("b"), RenameMode.WHITEOUT_NO_REPLACE),
            new Reclaim(INODE),
            new SetAttributes(INODE, new AttributeChange(1, -2, 3, Instant.MIN, Instant.MAX)),
            new SetAttributes(INODE, new AttributeChange(null, null, null, null, null)),
            new Touch(INODE),
            new SetXattr(INODE, NAME, new byte[] {1, 2}, XattrMode.REPLACE, true),
            new RemoveXattr(INODE, NAME),
            new CommitStripe(LAYOUT, NEWS),
            new AnnounceStripe(new CommitStripe(LAYOUT, NEWS)),
            new SettleStagedStripe(STRIPE, 5),
            new AddPack(LAYOUT),
            new PlaceInPack(INODE, SLOT, NEWS),
            new PlaceInPack(INODE, SLOT, null),
            new RecordWrites(List.of(NEWS, NEWS)),
            new Resize(INODE, 1, 2),
            new ClearStaleEnd(INODE),
            new Punch(INODE, 1, Long.MAX_VALUE, 3),
            new ForgetSlots(List.of(SLOT)),
            new OpenLane(new LaneId(STRIPE, 1), DISK, List.of(new DiskId(2))),
            new CloseLane(new LaneId(STRIPE, 1), new Epoch(2)),
            new RecoverWrites(STRIPE, List.of(NEWS)),
            new OpenSession(),
            new CloseSession(new SessionId(4)));

    static List<Command> commands() {
        List<Command> commands = new ArrayList<>(List.of(
                new Command.Format(new Code(20, 8), Geometry.STANDARD, 1, 2, 3),
                new Command.RecordDisk(DISK, "/a pa\u00dfh"),
                new Command.EndSessions(),
                new Command.Keep(new Upkeep.Upgrade()),
                new Command.Keep(new Upkeep.Prove(LAYOUT)),
                new Command.Keep(new Upkeep.Dispute(STRIPE)),
                new Command.Keep(new Upkeep.NoteCrash()),
                new Command.Keep(new Upkeep.AdoptLanes(List.of(new LaneId(STRIPE, 0), new LaneId(STRIPE, 3)))),
                new Command.Keep(new Upkeep.NoteHeard(new DiskId(2))),
                new Command.Keep(new Upkeep.NoteScrub(new ScrubRecord(new Healing.Scrubbed(4, 3, 2, 1), STRIPE, 5))),
                new Command.Reservation(new Reserve(INODE, 1, 2, true), 3, 4)));
        CHANGES.forEach(change -> commands.add(new Command.Change(change, Long.MIN_VALUE)));
        return commands;
    }

    @Test
    void everyCommandComesBackAsItWas() {
        for (Command command : commands()) {
            Command decoded = CommandCodec.decode(CommandCodec.encode(command));
            if (command instanceof Command.Change(SetXattr _, long _)) {
                assertThat(decoded).usingRecursiveComparison().isEqualTo(command);
            } else {
                assertThat(decoded).isEqualTo(command);
            }
        }
    }

    @Test
    void theBytesOfVersionOneAreFixed() {
        byte[] bytes = CommandCodec.encode(new Command.Change(new Remove(PARENT, NAME, true), 5));

        assertThat(HexFormat.of().formatHex(bytes)).isEqualTo("010403" + "ac02" + "02feff" + "01" + "05");
    }

    @Test
    void aCommandThatTheFirstReleaseLacksHasVersionTwo() {
        assertThat(CommandCodec.encode(new Command.Keep(new Upkeep.Upgrade()))).containsExactly(2, 9, 6);
    }

    @Test
    void aNewerVersionIsRefusedWithAdvice() {
        assertThatThrownBy(() -> CommandCodec.decode(new byte[] {3, 3})).hasMessageContaining("install a newer CURFS");
    }

    @Test
    void cutOrGarbledBytesAreRefusedAsMalformedIfAtAll() {
        SplittableRandom random = new SplittableRandom(1);
        for (Command command : commands()) {
            byte[] whole = CommandCodec.encode(command);
            for (int length = 0; length < whole.length; length++) {
                byte[] cut = Arrays.copyOf(whole, length);
                assertThatThrownBy(() -> CommandCodec.decode(cut)).isInstanceOf(IllegalArgumentException.class);
            }
            for (int i = 0; i < 100; i++) {
                byte[] garbled = whole.clone();
                garbled[1 + random.nextInt(whole.length - 1)] = (byte) random.nextInt();
                try {
                    CommandCodec.decode(garbled);
                } catch (RuntimeException e) {
                    assertThat(e).isInstanceOf(IllegalArgumentException.class);
                }
            }
        }
    }
}
