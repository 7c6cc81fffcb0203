package org.curfs.meta.raft;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.curfs.meta.state.Command;
import org.curfs.meta.state.CommandCodec;
import org.curfs.meta.state.MetaState;
import org.curfs.meta.table.Table;
import org.curfs.protocol.loop.Environment;

/** Stands in for Ratis: one list of committed commands, to which only the last elected {@link TermLog} can add. */
public final class SimulatedRaft {
    /** How long a new leader waits before it answers, so that its predecessor's lease is over. */
    public static final Duration TAKEOVER = TermLog.LEASE.multipliedBy(5).dividedBy(4);

    private final List<byte[]> committed = new ArrayList<>();
    private long term;

    public SimulatedRaft(List<Command> first) {
        first.forEach(command -> committed.add(CommandCodec.encode(command)));
    }

    public MetaState committedState() {
        MetaState state = new MetaState(Table.onHeap());
        committed.forEach(state::replay);
        return state;
    }

    /** Any earlier leader commits nothing more, and is not told so. */
    public TermLog elect(Environment env) {
        long own = ++term;
        TermLog[] log = new TermLog[1];
        Supplier<Duration> delay = () -> Duration.ofNanos(env.random().nextLong(1_000_000));
        log[0] = new TermLog(
                env.loop(),
                env.clock(),
                own,
                own,
                batch -> env.clock().schedule(delay.get(), () -> {
                    if (term == own) {
                        committed.addAll(batch.commands());
                        env.clock().schedule(delay.get(), log[0]::committed);
                    }
                }));
        return log[0];
    }

    public static void depose(TermLog log) {
        log.end();
    }
}
