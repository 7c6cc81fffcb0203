package org.curfs.volume;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import org.curfs.protocol.Code;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.loop.Sequence;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.DirectoryEntry;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NamespaceRequest;
import org.curfs.protocol.meta.PoolRequest;
import org.curfs.protocol.meta.Recoding;
import org.curfs.protocol.meta.Region;

/**
 * Converts files to the erasure code that they were given, one region at a time. The metadata lists what is left to do,
 * so the work goes on after a crash.
 */
final class Recoder {
    private static final int BATCH = 256;
    private static final int FILES_AT_ONCE = 4;

    /** Runs a step under the lease that it needs, if other clients may be using the file. */
    interface Guard {
        CompletableFuture<OptionalLong> writing(InodeId inode, Supplier<CompletableFuture<OptionalLong>> step);
    }

    private final MetaClient meta;
    private final OpenFiles files;
    private final long regionBytes;
    private final Sequence runs = new Sequence();
    private Guard guard = (_, step) -> step.get();
    private boolean stopped;

    Recoder(MetaClient meta, OpenFiles files, long regionBytes) {
        this.regionBytes = regionBytes;
        this.meta = meta;
        this.files = files;
    }

    void guardWith(Guard newGuard) {
        guard = newGuard;
    }

    /** Ends when nothing is left to recode, or only what has failed. Tells how many bytes of files are done. */
    CompletableFuture<Done> run(LongConsumer bytesDone) {
        long[] done = {0};
        LongConsumer passed = bytes -> bytesDone.accept(done[0] += bytes);
        Map<InodeId, Throwable> failed = new LinkedHashMap<>();
        return runs.run(() -> Futures.repeat(() -> recodeBatch(failed, passed)).thenCompose(_ -> finish(failed)));
    }

    /** Recodes some of the listed files that have not failed yet, and answers whether to go on. */
    private CompletableFuture<Boolean> recodeBatch(Map<InodeId, Throwable> failed, LongConsumer passed) {
        return meta.ask(new FileRequest.ListRecoding(BATCH + failed.size())).thenCompose(listed -> {
            List<Recoding> due = listed.stream()
                    .filter(item -> !failed.containsKey(item.inode()))
                    .toList();
            return Futures.forEach(due, FILES_AT_ONCE, item -> recodeOrNoteFailure(item, passed, failed))
                    .thenApply(_ -> !due.isEmpty() && !stopped && failed.size() < BATCH);
        });
    }

    private CompletableFuture<Done> recodeOrNoteFailure(
            Recoding item, LongConsumer passed, Map<InodeId, Throwable> failed) {
        return recode(item, passed).exceptionally(failure -> {
            failed.put(item.inode(), failure);
            return Done.DONE;
        });
    }

    /** Fails as the first file did that still exists, or else makes the work durable. */
    private CompletableFuture<Done> finish(Map<InodeId, Throwable> failed) {
        return failed.values().stream()
                .filter(failure -> Fault.of(failure) != Fault.NOT_FOUND)
                .findFirst()
                .map(CompletableFuture::<Done>failedFuture)
                .orElseGet(() -> meta.ask(new PoolRequest.Sync()));
    }

    /** Ends when the step under way has. */
    CompletableFuture<Done> stop() {
        stopped = true;
        return runs.run(Futures::done);
    }

    private CompletableFuture<Done> recode(Recoding item, LongConsumer passed) {
        long[] next = {0};
        Supplier<CompletableFuture<Boolean>> advance =
                () -> step(item, next[0], passed).thenApply(after -> {
                    next[0] = after.orElse(0);
                    return after.isPresent();
                });
        return Futures.repeat(advance)
                .thenCompose(_ -> meta.ask(new FileRequest.EndRecoding(item.inode(), item.code())));
    }

    /**
     * Recodes one region of a file, or one page of a directory, and answers with where the next step starts, if any is
     * left.
     */
    private CompletableFuture<OptionalLong> step(Recoding item, long from, LongConsumer passed) {
        if (stopped) {
            return Fault.UNAVAILABLE.failed("The pool was unmounted; recoding goes on at the next mount.");
        }
        if (item.directory()) {
            return recodeEntries(item, from);
        }
        return guard.writing(
                item.inode(),
                () -> files.use(item.inode(), file -> file.shared(() -> recodeRegion(item, file, from, passed))));
    }

    /** Gives some entries of a directory its code, which lists them for recoding in turn. */
    private CompletableFuture<OptionalLong> recodeEntries(Recoding directory, long cookie) {
        return meta.ask(new NamespaceRequest.ListDirectory(directory.inode(), cookie, BATCH))
                .thenCompose(entries -> {
                    List<CompletableFuture<Done>> set = entries.stream()
                            .filter(Recoder::hasCode)
                            .map(entry -> setCode(entry.attributes().inode(), directory.code()))
                            .toList();
                    OptionalLong next = entries.isEmpty()
                            ? OptionalLong.empty()
                            : OptionalLong.of(entries.getLast().cookie());
                    return Futures.all(set).thenApply(_ -> next);
                });
    }

    private static boolean hasCode(DirectoryEntry entry) {
        int type = entry.attributes().type();
        return !entry.name().equals(Name.of("."))
                && !entry.name().equals(Name.of(".."))
                && (type == Attributes.REGULAR || type == Attributes.DIRECTORY);
    }

    /** A file that was deleted meanwhile needs no code. */
    private CompletableFuture<Done> setCode(InodeId inode, Code code) {
        return meta.ask(new FileRequest.SetCode(inode, code))
                .exceptionallyCompose(Futures.recover(Fault.NOT_FOUND, Futures::done));
    }

    /** Recodes the first region from an index on, and answers with the index after it. */
    private CompletableFuture<OptionalLong> recodeRegion(
            Recoding item, OpenFile file, long first, LongConsumer passed) {
        file.useCode(item.code());
        // Stripes that are on their way were planned with the old code, and have to be in the listing.
        return (first == 0 ? file.commit() : Futures.done())
                .thenCompose(_ -> meta.ask(new FileRequest.GetRegions(item.inode(), first, 1)))
                .thenCompose(found -> recodeFirst(file, found))
                .thenApply(after -> {
                    long end = after.isPresent() ? Math.min(file.size(), after.getAsLong() * regionBytes) : file.size();
                    passed.accept(Math.max(0, end - first * regionBytes));
                    return after;
                });
    }

    private static CompletableFuture<OptionalLong> recodeFirst(OpenFile file, List<Region> regions) {
        if (regions.isEmpty()) {
            return CompletableFuture.completedFuture(OptionalLong.empty());
        }
        long index = regions.getFirst().index();
        return file.region(index).thenCompose(OpenRegion::recode).thenApply(_ -> OptionalLong.of(index + 1));
    }
}
