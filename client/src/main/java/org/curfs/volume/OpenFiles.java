package org.curfs.volume;

import java.time.Duration;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.curfs.protocol.Done;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.FileRequest;
import org.jspecify.annotations.Nullable;

/** The files in use. One is opened by its first read or write, and closed when it has been idle for a while. */
final class OpenFiles {
    private static final int MAX_AT_REST = 4096;
    private static final Duration LINGER = Duration.ofSeconds(10);

    private static final class Entry {
        final CompletableFuture<OpenFile> file;
        long usedNanos;
        int users;

        Entry(CompletableFuture<OpenFile> file) {
            this.file = file;
        }

        @Nullable
        OpenFile loaded() {
            return file.isDone() && !file.isCompletedExceptionally() ? file.join() : null;
        }
    }

    private final VolumeContext context;
    private final LinkedHashMap<InodeId, Entry> entries = new LinkedHashMap<>();

    OpenFiles(VolumeContext context) {
        this.context = context;
    }

    <T> CompletableFuture<T> use(InodeId inode, Function<OpenFile, CompletableFuture<T>> action) {
        Entry known = entries.get(inode);
        Entry entry = known != null && !known.file.isCompletedExceptionally()
                ? known
                : new Entry(context.meta()
                        .ask(new FileRequest.GetFile(inode))
                        .thenApply(info -> new OpenFile(context, info)));
        entries.putLast(inode, entry);
        entry.usedNanos = context.clock().monotonicNanos();
        entry.users++;
        return entry.file.thenCompose(action).whenComplete((_, _) -> entry.users--);
    }

    @Nullable
    OpenFile find(InodeId inode) {
        Entry entry = entries.get(inode);
        return entry == null ? null : entry.loaded();
    }

    Attributes overlay(Attributes stored) {
        OpenFile file = find(stored.inode());
        return file == null ? context.announced().overlay(stored) : file.overlay(stored);
    }

    CompletableFuture<Done> commitAll() {
        return Futures.all(entries.values().stream().map(Entry::loaded).filter(Objects::nonNull).toList().stream()
                .map(OpenFile::commit)
                .toList());
    }

    /** Closes a file that is about to be freed, once none of its writes is on its way. */
    CompletableFuture<Done> discard(InodeId inode) {
        Entry entry = entries.remove(inode);
        context.readAhead().invalidate(inode);
        return entry == null ? Futures.done() : Futures.settled(entry.file.thenCompose(OpenFile::discard));
    }

    void tick() {
        long idleBefore = context.clock().monotonicNanos() - LINGER.toNanos();
        Iterator<Entry> oldestFirst = entries.values().iterator();
        while (oldestFirst.hasNext()) {
            Entry entry = oldestFirst.next();
            OpenFile file = entry.loaded();
            if (entry.users == 0
                    && (file == null || file.rest())
                    && (entry.usedNanos < idleBefore || entries.size() > MAX_AT_REST)) {
                oldestFirst.remove();
            }
        }
    }
}
