package org.curfs.meta.state;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.IntStream;
import org.curfs.meta.codec.Decoder;
import org.curfs.meta.log.StateMachine;
import org.curfs.meta.table.Table;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.meta.AttributeChange;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.FileRequest.AddPack;
import org.curfs.protocol.meta.FileRequest.CommitStripe;
import org.curfs.protocol.meta.FileRequest.GetFile;
import org.curfs.protocol.meta.FileRequest.GetFreedSlots;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NamespaceRequest.Create;
import org.curfs.protocol.meta.NamespaceRequest.GetAttributes;
import org.curfs.protocol.meta.NamespaceRequest.Lookup;
import org.curfs.protocol.meta.NamespaceRequest.Reclaim;
import org.curfs.protocol.meta.NamespaceRequest.Remove;
import org.curfs.protocol.meta.NamespaceRequest.SetAttributes;
import org.curfs.protocol.meta.NewInode;
import org.curfs.protocol.meta.PoolRequest.OpenSession;
import org.curfs.protocol.meta.StripeRequest.ListOpenLanes;
import org.curfs.protocol.meta.Written;

/** A state machine with one open session. It checks that refusals change nothing, and that replay gives the same. */
final class TestState {
    static final Code CODE = new Code(2, 1);
    static final Geometry GEOMETRY = new Geometry(2, 4);
    static final InodeId ROOT = InodeId.ROOT;
    static final int BLOCK = Geometry.BLOCK_BYTES;
    static final int REGION = 8 * BLOCK;

    final MetaState state = new MetaState(Table.onHeap());
    final List<StripeId> deleted = new ArrayList<>();
    final SessionId session;
    long nowNanos = 1_000_000;

    private final List<byte[]> log = new ArrayList<>();
    private int serial;

    TestState() {
        state.listen((layout, gone) -> deleted.addAll(gone ? List.of(layout.id()) : List.of()));
        apply(new Command.Format(CODE, GEOMETRY, 0, 0, nowNanos));
        IntStream.range(0, 4).forEach(disk -> apply(new Command.RecordDisk(new DiskId(disk), "/disk" + disk)));
        session = change(new OpenSession()).id();
    }

    Object apply(Command command) {
        MetaState.Outcome outcome = state.apply(command);
        if (outcome.changed()) {
            log.add(CommandCodec.encode(command));
        }
        return outcome.reply();
    }

    @SuppressWarnings("unchecked")
    <R> R change(MetaRequest<R> request) {
        return (R) apply(new Command.Change(request, ++nowNanos));
    }

    @SuppressWarnings("unchecked")
    <R> R query(MetaRequest<R> request) {
        return (R) state.query(request);
    }

    void refuses(Fault fault, MetaRequest<?> request) {
        refuses(fault, () -> change(request));
    }

    void refuses(Fault fault, Runnable action) {
        Map<String, String> before = rows(state);
        assertThatThrownBy(action::run)
                .isInstanceOfSatisfying(
                        PoolException.class, e -> assertThat(e.fault()).isEqualTo(fault));
        assertThat(rows(state)).isEqualTo(before);
    }

    int loggedCommands() {
        return log.size();
    }

    int loggedBytes() {
        return log.stream().mapToInt(command -> command.length).sum();
    }

    static Create creating(InodeId parent, String name, int mode) {
        return new Create(parent, name == null ? null : Name.of(name), new NewInode(mode, 022, 10, 20, 0, null));
    }

    InodeId file(InodeId parent, String name) {
        return change(creating(parent, name, Attributes.REGULAR | 0666)).inode();
    }

    InodeId directory(InodeId parent, String name) {
        return change(creating(parent, name, Attributes.DIRECTORY | 0777)).inode();
    }

    Attributes stat(InodeId inode) {
        return query(new GetAttributes(inode));
    }

    InodeId lookup(InodeId parent, String name) {
        return query(new Lookup(parent, Name.of(name))).inode();
    }

    void erase(InodeId parent, String name) {
        boolean directory = stat(lookup(parent, name)).type() == Attributes.DIRECTORY;
        change(new Reclaim(change(new Remove(parent, Name.of(name), directory)).inode()));
    }

    void chmod(InodeId inode, int mode) {
        change(new SetAttributes(inode, new AttributeChange(mode, null, null, null, null)));
    }

    StripeLayout layout() {
        List<DiskId> disks = List.of(new DiskId(0), new DiskId(1), new DiskId(2));
        return new StripeLayout(StripeId.of(session, serial++), CODE, disks, 0b111, Epoch.FIRST);
    }

    /** News of whole blocks, in the file's present generation. */
    Written written(InodeId file, long region, int firstBlock, int endBlock) {
        BitSet blocks = new BitSet();
        blocks.set(firstBlock, endBlock);
        long generation = query(new GetFile(file)).generation();
        return new Written(file, generation, region, blocks, region * REGION + endBlock * BLOCK, ++nowNanos);
    }

    StripeId write(InodeId file, long region, int firstBlock, int endBlock) {
        StripeLayout layout = layout();
        change(new CommitStripe(layout, written(file, region, firstBlock, endBlock)));
        return layout.id();
    }

    StripeId pack() {
        StripeLayout layout = layout();
        change(new AddPack(layout));
        return layout.id();
    }

    /** The rows, other than the counters, which stay once they are made. */
    Set<String> keys() {
        Set<String> keys = new TreeSet<>(rows(state).keySet());
        keys.removeIf(key -> key.startsWith("%02x".formatted(RowKind.COUNTER.tag())));
        return keys;
    }

    void checkReplayAndRestore() {
        MetaState replayed = new MetaState(Table.onHeap());
        log.forEach(replayed::replay);
        MetaState restored = new MetaState(Table.onHeap());
        parts(state).forEach(restored::restore);
        Set<DiskId> online = Set.of(new DiskId(0), new DiskId(1));
        for (MetaState other : List.of(replayed, restored)) {
            assertThat(rows(other)).isEqualTo(rows(state));
            assertThat(other.disks()).isEqualTo(state.disks());
            assertThat(other.census().tally(online)).isEqualTo(state.census().tally(online));
            assertThat(other.query(new ListOpenLanes())).isEqualTo(query(new ListOpenLanes()));
            assertThat(other.query(new GetFreedSlots(99))).isEqualTo(query(new GetFreedSlots(99)));
        }
        List.of(state, restored).forEach(each -> each.apply(new Command.EndSessions()));
        assertThat(rows(restored)).isEqualTo(rows(state));
    }

    static List<byte[]> parts(MetaState state) {
        List<byte[]> parts = new ArrayList<>();
        try (StateMachine.Snapshot snapshot = state.snapshot()) {
            for (byte[] part = snapshot.next(); part != null; part = snapshot.next()) {
                parts.add(part);
            }
        }
        return parts;
    }

    private static Map<String, String> rows(MetaState state) {
        Map<String, String> rows = new HashMap<>();
        for (byte[] part : parts(state)) {
            Decoder in = new Decoder(part);
            assertThat(in.number()).isEqualTo(2);
            while (in.hasMore()) {
                rows.put(HexFormat.of().formatHex(in.bytes()), HexFormat.of().formatHex(in.bytes()));
            }
        }
        return rows;
    }
}
