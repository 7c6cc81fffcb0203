package org.curfs.bench.update.baseline;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.Done;
import org.curfs.protocol.loop.Futures;

/** One update on its way to the members of its lane. This is where the methods differ. */
final class Writing {
    private final List<BaselineNode> members;
    private final BaselineNode data;
    private final List<BaselineNode> parities;
    private final Shape shape;
    private final int stripe;
    private final int lane;
    private final int offset;
    private final byte[] bytes;
    private final Span span;
    private final long roomBytes;

    /** The first member is the data holder. All have so much room in their logs. */
    Writing(List<BaselineNode> members, int stripe, int lane, int offset, byte[] bytes, long roomBytes) {
        this.members = members;
        this.data = members.getFirst();
        this.parities = members.subList(1, members.size());
        this.shape = data.shape;
        this.stripe = stripe;
        this.lane = lane;
        this.offset = offset;
        this.bytes = bytes;
        this.span = Span.touching(offset, bytes.length);
        this.roomBytes = roomBytes;
    }

    CompletableFuture<Done> start() {
        members.forEach(member -> member.merger.promise(roomBytes));
        boolean needsOld = shape.method().logsDeltas()
                || parities.stream().anyMatch(parity -> !unlabelled(parity).isEmpty());
        if (!needsOld) {
            return logVersions(CompletableFuture.completedFuture(new byte[0]));
        }
        CompletableFuture<byte[]> old = data.readData(stripe, span, Long.MAX_VALUE);
        return switch (shape.method()) {
            case FL, PL, PLR -> old.thenCompose(this::logDeltas);
            case CURM_D -> old.thenCompose(_ -> logVersions(old));
            case PARIX, CURM_DF -> logVersions(old);
        };
    }

    private CompletableFuture<Done> logDeltas(byte[] old) {
        Entry.Update update = next();
        CompletableFuture<Done> durable = announce(update);
        List<CompletableFuture<?>> records = new ArrayList<>();
        records.add(data.appendDurably(Entry.Kind.UPDATE, update, offset, bytes));
        for (int i = 0; i < parities.size(); i++) {
            byte[] delta = new byte[bytes.length];
            shape.codec().update(i, lane, old, offset - span.offset(), bytes, 0, delta, 0, bytes.length);
            records.add(parities.get(i).appendDurably(Entry.Kind.DELTA, update, offset, delta));
        }
        Futures.forward(Futures.all(records), durable);
        return durable;
    }

    private CompletableFuture<Done> logVersions(CompletableFuture<byte[]> old) {
        Entry.Update update = next();
        CompletableFuture<Done> durable = announce(update);
        List<CompletableFuture<?>> records = new ArrayList<>();
        records.add(data.appendDurably(Entry.Kind.UPDATE, update, offset, bytes));
        List<CompletableFuture<?>> originals = new ArrayList<>();
        for (BaselineNode parity : parities) {
            Span due = unlabelled(parity);
            parity.chunk(stripe).labels.get(lane).set(span.first(), span.end());
            Entry.Kind kind = due.isEmpty() ? Entry.Kind.UPDATE : Entry.Kind.FIRST_UPDATE;
            parity.append(kind, update, offset, bytes);
            if (!due.isEmpty()) {
                originals.add(old.thenCompose(blocks -> parity.appendDurably(
                        Entry.Kind.ORIGINAL, update, due.offset(), span.cut(blocks, due.offset(), due.length()))));
            }
            records.add(parity.commit());
        }
        CompletableFuture<Done> logged = Futures.all(records);
        records.addAll(originals);
        Futures.forward(Futures.all(records), durable);
        return shape.method() == Method.CURM_DF ? logged : durable;
    }

    private Span unlabelled(BaselineNode parity) {
        return span.without(parity.chunk(stripe).labels.get(lane));
    }

    private Entry.Update next() {
        return new Entry.Update(stripe, lane, data.chunk(stripe).lastSerial(lane) + 1);
    }

    /** From now on a merge of any member waits for this update. Completing the result ends it, after earlier ones. */
    private CompletableFuture<Done> announce(Entry.Update update) {
        CompletableFuture<Done> durable = new CompletableFuture<>();
        CompletableFuture<Done> finished = Futures.all(
                        List.of(data.chunk(stripe).finished.get(lane), durable))
                .thenApply(done -> {
                    if (shape.method() != Method.FL) {
                        data.place(update, offset, bytes);
                    }
                    members.forEach(member -> member.merger.promise(-roomBytes));
                    return done;
                });
        members.forEach(member -> member.chunk(stripe).finished.set(lane, finished));
        return durable;
    }
}
