package org.curfs.volume;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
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

/**
 * Brings files to the codes that they were given, one region at a time. The metadata lists what is left to do, so
 * the work goes on after a crash.
 */
final class Recoder {
    private static final int BATCH = 256;
    private static final int FILES_AT_ONCE = 4;

    /** Lets a step have a file that other clients may be using. */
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
        return runs.run(() -> Futures.repeat(() -> meta.ask(new FileRequest.ListRecoding(BATCH + failed.size()))
                        .thenCompose(listed -> {
                            List<Recoding> due = listed.stream()
                                    .filter(item -> !failed.containsKey(item.inode()))
                                    .toList();
                            return Futures.forEach(
                                            due,
                                            FILES_AT_ONCE,
                                            item -> recode(item, passed).exceptionally(failure -> {
                                                failed.put(item.inode(), failure);
                                                return null;
                                            }))
                                    .thenApply(_ -> !due.isEmpty() && !stopped && failed.size() < BATCH);
                        }))
                .thenCompose(_ -> failed.values().stream()
                        .filter(failure -> Fault.of(failure) != Fault.NOT_FOUND)
                        .findFirst()
                        .map(CompletableFuture::<Done>failedFuture)
                        .orElseGet(() -> meta.ask(new PoolRequest.Sync()))));
    }

    /** Ends when the step under way has. */
    CompletableFuture<Done> stop() {
        stopped = true;
        return runs.run(Futures::done);
    }

    private CompletableFuture<Done> recode(Recoding item, LongConsumer passed) {
        long[] next = {0};
        return Futures.repeat(() -> {
                    if (stopped) {
                        return Fault.UNAVAILABLE.failed("The pool was unmounted; recoding goes on at the next mount.");
                    }
                    return (item.directory()
                                    ? passOn(item, next[0])
                                    : guard.writing(item.inode(), () -> recodeRegion(item, next[0], passed)))
                            .thenApply(after -> {
                                next[0] = after.orElse(0);
                                return after.isPresent();
                            });
                })
                .thenCompose(_ -> meta.ask(new FileRequest.EndRecoding(item.inode(), item.code())));
    }

    /** Gives some entries of a directory its code, and answers with where the listing goes on. */
    private CompletableFuture<OptionalLong> passOn(Recoding directory, long cookie) {
        return meta.ask(new NamespaceRequest.ListDirectory(directory.inode(), cookie, BATCH))
                .thenCompose(entries -> Futures.all(entries.stream()
                                .filter(entry -> !entry.name().equals(Name.of("."))
                                        && !entry.name().equals(Name.of("..")))
                                .map(DirectoryEntry::attributes)
                                .filter(found ->
                                        found.type() == Attributes.REGULAR || found.type() == Attributes.DIRECTORY)
                                .map(found -> meta.ask(new FileRequest.SetCode(found.inode(), directory.code()))
                                        .exceptionallyCompose(failure -> Fault.of(failure) == Fault.NOT_FOUND
                                                ? Futures.done()
                                                : CompletableFuture.failedFuture(failure)))
                                .toList())
                        .thenApply(_ -> entries.isEmpty()
                                ? OptionalLong.empty()
                                : OptionalLong.of(entries.getLast().cookie())));
    }

    /** Recodes the first region from an index on, and answers with the index after it. */
    private CompletableFuture<OptionalLong> recodeRegion(Recoding item, long first, LongConsumer passed) {
        return files.use(
                item.inode(),
                file -> file.shared(() -> {
                    file.useCode(item.code());
                    // Stripes that are on their way were planned with the old code, and have to be in the listing.
                    return (first == 0 ? file.commit() : Futures.done())
                            .thenCompose(_ -> meta.ask(new FileRequest.GetRegions(item.inode(), first, 1)))
                            .thenCompose(found -> found.isEmpty()
                                    ? CompletableFuture.completedFuture(OptionalLong.empty())
                                    : file.region(found.getFirst().index())
                                            .thenCompose(OpenRegion::recode)
                                            .thenApply(_ -> OptionalLong.of(
                                                    found.getFirst().index() + 1)))
                            .thenApply(after -> {
                                long end = after.isPresent()
                                        ? Math.min(file.size(), after.getAsLong() * regionBytes)
                                        : file.size();
                                passed.accept(Math.max(0, end - first * regionBytes));
                                return after;
                            });
                }));
    }
}
