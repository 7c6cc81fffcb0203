package org.curfs.meta.state;

import java.util.Collections;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Objects;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Function;
import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;
import org.curfs.meta.table.Key;
import org.curfs.protocol.Fault;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.wire.Codec;
import org.curfs.protocol.wire.MalformedException;

/** Keeps the outcomes of calls that clients may still retry, so that each call takes effect only once. */
final class RetryCache {
    /** Beyond this, the process that has been quiet for longest is forgotten. */
    private static final int MAX_CALLERS = 65_536;
    /** As many as a client can have unanswered. */
    private static final int MAX_OUTCOMES = 65_536;

    private static final Codec<PoolException> REFUSAL = Codec.of(PoolException.class);

    private final Rows rows;
    private final NavigableMap<Long, Long> callerByTurn = new TreeMap<>();
    private final Map<Long, NavigableSet<Long>> numbersByCaller = new HashMap<>();

    RetryCache(Rows rows) {
        this.rows = rows;
        rows.watch(RowKind.CALLER, (key, before, after) -> {
            if (before != null) {
                callerByTurn.remove(new Decoder(before).number());
            }
            if (after != null) {
                callerByTurn.put(new Decoder(after).number(), key.number());
            }
        });
        rows.watch(RowKind.OUTCOME, (key, _, after) -> {
            long caller = key.number();
            NavigableSet<Long> numbers = numbersByCaller.computeIfAbsent(caller, _ -> new TreeSet<>());
            if (after != null) {
                numbers.add(key.number());
            } else if (numbers.remove(key.number()) && numbers.isEmpty()) {
                numbersByCaller.remove(caller);
            }
        });
    }

    Object once(LanCommand.Once call, Function<Command, Object> run) {
        Codec<Object> codec = Codec.ofReplyTo(requestOf(call.command()));
        Key key = RowKind.OUTCOME.key(call.caller(), call.number());
        Decoder known = rows.find(key);
        if (known != null) {
            return known.flag() ? REFUSAL.decode(known.bytes()) : keptReply(codec, known.bytes());
        }
        long settledBelow = Math.max(call.settledBelow(), settledBelow(call.caller()));
        if (call.number() < settledBelow) {
            throw Fault.STALE.because("This request is a late copy of one that was answered.");
        }
        Object reply;
        try {
            reply = run.apply(call.command());
            rows.put(key, new Encoder().flag(false).bytes(codec.encode(reply)));
        } catch (PoolException refusal) {
            // The server itself tries a reservation again, with fresh figures.
            if (call.command() instanceof Command.Reservation) {
                throw refusal;
            }
            rows.rollBack();
            reply = refusal;
            rows.put(key, new Encoder().flag(true).bytes(REFUSAL.encode(refusal)));
        }
        note(call.caller(), settledBelow);
        return reply;
    }

    /**
     * A reply is kept in the wire format of the release that made it, which this one may not read. That can matter when
     * the log of an upgraded pool repeats a call whose caller is gone.
     */
    private static Object keptReply(Codec<Object> codec, byte[] reply) {
        try {
            return codec.decode(reply);
        } catch (MalformedException _) {
            return Fault.STALE.because("An earlier release has answered this request.");
        }
    }

    private static Object requestOf(Command command) {
        return Objects.requireNonNull(command.request(), "Only a request runs once.");
    }

    private long settledBelow(long caller) {
        Decoder row = rows.find(RowKind.CALLER.key(caller));
        if (row == null) {
            return 0;
        }
        row.number();
        return row.number();
    }

    private void note(long caller, long settledBelow) {
        forgetBelow(caller, settledBelow);
        NavigableSet<Long> kept = numbersOf(caller);
        if (kept.size() >= MAX_OUTCOMES) {
            rows.remove(RowKind.OUTCOME.key(caller, kept.first()));
        }
        if (callerByTurn.size() >= MAX_CALLERS && rows.find(RowKind.CALLER.key(caller)) == null) {
            long quietest = callerByTurn.firstEntry().getValue();
            forgetBelow(quietest, Long.MAX_VALUE);
            rows.remove(RowKind.CALLER.key(quietest));
        }
        long turn = callerByTurn.isEmpty() ? 1 : callerByTurn.lastKey() + 1;
        rows.put(RowKind.CALLER.key(caller), new Encoder().number(turn).number(settledBelow));
    }

    private void forgetBelow(long caller, long number) {
        numbersOf(caller).headSet(number).forEach(old -> rows.remove(RowKind.OUTCOME.key(caller, old)));
    }

    private NavigableSet<Long> numbersOf(long caller) {
        return numbersByCaller.getOrDefault(caller, Collections.emptyNavigableSet());
    }
}
