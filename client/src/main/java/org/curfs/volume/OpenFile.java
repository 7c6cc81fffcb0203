package org.curfs.volume;

import java.time.Instant;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;
import org.curfs.protocol.Code;
import org.curfs.protocol.Done;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.chunk.Scheme;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.FileInfo;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.Region;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The client's state of a regular file in use. While it is open here, its size, blocks and modification time are ahead
 * of the meta server's. Reads and writes hold its lock shared; whatever takes bytes away holds the lock exclusively.
 */
final class OpenFile {
    private static final Logger LOG = LoggerFactory.getLogger(OpenFile.class);
    private static final int CACHED_REGIONS = 4096;

    /** A flush of the whole file sends only so many regions through the logs at once, so that others get a turn. */
    private static final int UPDATES_AT_ONCE = 64;

    /** A write that is in the buffer. Its writer waits for the acknowledgement outside the lock. */
    record Buffered(CompletableFuture<Done> acknowledged) {}

    /** The part of a range of the file that lies in one region. */
    private record Part(OpenRegion region, int offset, int length, int skipped) {}

    final InodeId inode;
    final AccessCount accesses = new AccessCount();

    private final VolumeContext context;
    private final DiskCaches diskCaches = new DiskCaches();
    private final AsyncReadWriteLock lock = new AsyncReadWriteLock();
    private final Map<Long, CompletableFuture<OpenRegion>> regions = new HashMap<>();
    private final Set<OpenRegion> uncommitted = new LinkedHashSet<>();
    private final Set<OpenRegion> undurable = new LinkedHashSet<>();
    private Scheme scheme;
    private Code code;
    private long generation;
    private long size;
    /** The meta server's size is at least this. */
    private long reportedSize;

    private long staleEnd;
    private long blocks;
    private long writeNanos;
    private long lastFilledRegion = Long.MIN_VALUE;
    private boolean writeSetsTime;

    /**
     * Finds out whether a failed change of the file's size or holes took effect. Nothing else may use the file until
     * this succeeds.
     */
    private @Nullable Supplier<CompletableFuture<Done>> inquiry;

    private CompletableFuture<Done> inquiring = Futures.done();

    OpenFile(VolumeContext context, FileInfo info) {
        this.context = context;
        this.inode = info.attributes().inode();
        this.scheme = info.scheme();
        this.code = info.code();
        reset(info);
    }

    <T> CompletableFuture<T> shared(Supplier<CompletableFuture<T>> action) {
        return lock.shared(() -> inquiry == null ? action.get() : inquire().thenCompose(_ -> action.get()));
    }

    <T> CompletableFuture<T> alone(Supplier<CompletableFuture<T>> action) {
        return lock.alone(() -> inquire().thenCompose(_ -> action.get()));
    }

    /** Sets the check that must succeed before the file is used again. The caller holds the lock exclusively. */
    void doubt(Supplier<CompletableFuture<Done>> newInquiry) {
        inquiry = newInquiry;
    }

    private CompletableFuture<Done> inquire() {
        Supplier<CompletableFuture<Done>> pending = inquiry;
        if (pending == null) {
            return Futures.done();
        }
        if (inquiring.isDone()) {
            inquiring = pending.get().thenApply(done -> {
                inquiry = null;
                return done;
            });
        }
        return inquiring;
    }

    /** Starts again from what the meta server says. Everything must be committed or discarded. */
    Attributes reset(FileInfo info) {
        regions.clear();
        uncommitted.clear();
        undurable.clear();
        context.readAhead().invalidate(inode);
        generation = info.generation();
        size = context.announced().overlay(info.attributes()).size();
        reportedSize = info.attributes().size();
        staleEnd = info.staleEnd();
        blocks = info.attributes().blocks();
        writeSetsTime = false;
        return info.attributes();
    }

    long generation() {
        return generation;
    }

    long size() {
        return size;
    }

    /** Where the bytes that a truncation left behind end; at most the size if there are none. */
    long staleEnd() {
        return staleEnd;
    }

    long reportedSize() {
        return reportedSize;
    }

    void noteReported(long end) {
        reportedSize = Math.max(reportedSize, end);
    }

    void noteFilled(long region) {
        lastFilledRegion = region;
    }

    /** Whether this is the last region that writes have replaced wholly. It answers true only once. */
    boolean takeJustFilled(long region) {
        boolean filled = lastFilledRegion == region;
        lastFilledRegion = filled ? Long.MIN_VALUE : lastFilledRegion;
        return filled;
    }

    long writeNanos() {
        return writeNanos;
    }

    Scheme scheme() {
        return scheme;
    }

    Code code() {
        return code;
    }

    void useCode(Code newCode) {
        code = newCode;
    }

    void useScheme(Scheme newScheme) {
        scheme = newScheme;
    }

    void noteStaleEndCleared() {
        staleEnd = 0;
    }

    void noteGrown(long newSize) {
        context.readAhead().invalidate(inode);
        size = newSize;
        reportedSize = newSize;
        writeSetsTime = false;
    }

    void noteTimeSet() {
        writeSetsTime = false;
    }

    Attributes overlay(Attributes stored) {
        Instant written = Instant.EPOCH.plusNanos(writeNanos);
        return new Attributes(
                inode,
                stored.mode(),
                stored.links(),
                stored.uid(),
                stored.gid(),
                stored.device(),
                size,
                blocks,
                stored.accessed(),
                writeSetsTime ? written : stored.modified(),
                written.isAfter(stored.changed()) ? written : stored.changed());
    }

    CompletableFuture<byte[]> read(long offset, int length) {
        return shared(() -> {
            int available = Math.clamp(size - offset, 0, length);
            if (available == 0) {
                return CompletableFuture.completedFuture(new byte[0]);
            }
            context.reporter().count(this).noteRead(available);
            return context.readAhead().read(inode, offset, available, size, this::readRange, diskCaches);
        });
    }

    private final class DiskCaches implements ReadAhead.DiskCaches {
        @Override
        public void prefetch(long offset, int length) {
            Futures.detach(
                    parts(offset, length)
                            .thenAccept(parts ->
                                    parts.forEach(part -> part.region().prefetch(part.offset(), part.length()))),
                    "prefetch");
        }

        @Override
        public void uncache(long region) {
            Futures.detach(region(region).thenAccept(OpenRegion::uncache), "uncache a region");
        }
    }

    private CompletableFuture<byte[]> readRange(long offset, int length) {
        int available = Math.clamp(size - offset, 0, length);
        return parts(offset, available).thenCompose(parts -> {
            if (parts.size() == 1) {
                return parts.getFirst().region().read(parts.getFirst().offset(), available);
            }
            byte[] result = new byte[available];
            return Futures.all(parts.stream()
                            .map(part -> part.region()
                                    .read(part.offset(), part.length())
                                    .thenAccept(bytes -> new Piece(part.skipped(), bytes).layOver(result, 0)))
                            .toList())
                    .thenApply(_ -> result);
        });
    }

    /** Buffers a write. The caller holds the lock, and has zeroed any bytes that a truncation left behind. */
    CompletableFuture<Buffered> write(long offset, byte[] bytes) {
        return parts(offset, bytes.length).thenCompose(parts -> {
            List<CompletableFuture<Done>> checks = new ArrayList<>();
            checks.add(context.writeBehind().checkRoom());
            checks.add(context.space().claim(spaceFor(parts, offset + bytes.length)));
            parts.forEach(part -> checks.add(part.region().checkWritable()));
            return Futures.all(checks).thenApply(_ -> buffer(parts, offset, bytes));
        });
    }

    /**
     * The space that a write takes for a while. The holders of a pack's parity keep all its bytes in their journals,
     * which is k times their share of the pool's space.
     */
    private long spaceFor(List<Part> parts, long end) {
        boolean packed = Math.max(size, end) <= context.slots().limitBytes();
        return newBlocks(parts) * Geometry.BLOCK_BYTES * (packed ? code.k() : 1);
    }

    private Buffered buffer(List<Part> parts, long offset, byte[] bytes) {
        context.readAhead().invalidate(inode);
        long newBlocks = newBlocks(parts);
        context.reporter().count(this).noteWrite(newBlocks == 0 && offset + bytes.length <= size);
        blocks += newBlocks;
        size = Math.max(size, offset + bytes.length);
        writeNanos = context.clock().wallNanos();
        writeSetsTime = true;
        List<OpenRegion> written = new ArrayList<>(parts.size());
        boolean addedWork = false;
        for (Part part : parts) {
            written.add(part.region());
            addedWork |= part.region().write(new Piece(part.offset(), bytes, part.skipped(), part.length()));
        }
        uncommitted.addAll(written);
        undurable.addAll(written);
        return new Buffered(context.writeBehind().afterWrite(this, written, addedWork));
    }

    private static long newBlocks(List<Part> parts) {
        return parts.stream()
                .mapToLong(part -> part.region().newBlocks(part.offset(), part.length()))
                .sum();
    }

    CompletableFuture<Done> flush(boolean sync) {
        undurable.removeIf(OpenRegion::isDurable);
        return forEach(List.copyOf(undurable), region -> sync ? region.flush(true) : region.flushForClose());
    }

    /**
     * Makes the buffered writes durable, and reports them to the meta server. It takes the lock only for a pending
     * inquiry, and a caller that already holds the lock has none.
     */
    CompletableFuture<Done> commit() {
        return (inquiry == null ? Futures.done() : shared(Futures::done))
                .thenCompose(_ -> forEach(pending(), region -> region.commit(false)));
    }

    private CompletableFuture<Done> forEach(List<OpenRegion> some, Function<OpenRegion, CompletableFuture<?>> action) {
        if (some.size() <= 1) {
            return some.isEmpty()
                    ? Futures.done()
                    : action.apply(some.getFirst()).thenApply(_ -> Done.DONE);
        }
        List<OpenRegion> stripes = new ArrayList<>();
        List<OpenRegion> updates = new ArrayList<>();
        some.forEach(region -> (region.waitingCost().makesStripe() ? stripes : updates).add(region));
        return Futures.all(List.of(
                Futures.forEach(stripes, context.stripesAtOnce(), action),
                Futures.forEach(updates, UPDATES_AT_ONCE, action)));
    }

    /** Drops all buffered writes, because the file is about to be freed. */
    CompletableFuture<Runnable> discard() {
        return lock.alone(() -> discardFrom(0));
    }

    /**
     * Drops the buffered writes of the regions that start at or after an offset, and answers with a way to undo that.
     */
    CompletableFuture<Runnable> discardFrom(long offset) {
        long first = Math.ceilDiv(offset, context.geometry().regionBytes());
        List<OpenRegion> going =
                pending().stream().filter(region -> region.index >= first).toList();
        return Futures.collect(going.stream().map(OpenRegion::discard).toList()).thenApply(undos -> () -> {
            undos.forEach(Runnable::run);
            uncommitted.addAll(going);
            undurable.addAll(going);
        });
    }

    boolean hasUnstoredWrites() {
        return inquiry != null || pending().stream().anyMatch(OpenRegion::hasUnstoredWrites);
    }

    boolean isCommitted() {
        return pending().isEmpty();
    }

    /**
     * Whether the file is idle and committed, so that it could be closed. An idle file also trims its cache of regions.
     */
    boolean rest() {
        if (!lock.isIdle()) {
            return false;
        }
        if (inquiry != null) {
            Futures.detach(shared(Futures::done), "find out whether a file was cut");
            return false;
        }
        boolean committed = isCommitted();
        if (regions.size() > CACHED_REGIONS) {
            regions.values()
                    .removeIf(region -> region.isDone()
                            && (region.isCompletedExceptionally()
                                    || region.join().isCommitted()));
        }
        return committed;
    }

    void warnOf(Throwable problem) {
        LOG.warn(
                "Writes to inode {} cannot be stored, and are kept in memory: {}",
                inode,
                Futures.cause(problem).getMessage());
    }

    private List<OpenRegion> pending() {
        uncommitted.removeIf(OpenRegion::isCommitted);
        undurable.removeIf(OpenRegion::isDurable);
        return List.copyOf(uncommitted);
    }

    CompletableFuture<OpenRegion> region(long index) {
        CompletableFuture<OpenRegion> region = regions.get(index);
        if (region == null || region.isCompletedExceptionally()) {
            region = context.announced()
                    .require(inode, wanted -> wanted == index)
                    .thenCompose(_ -> load(index))
                    .thenApply(stored -> new OpenRegion(this, context, stored));
            regions.put(index, region);
        }
        return region;
    }

    private CompletableFuture<Region> load(long index) {
        return context.meta().ask(new FileRequest.GetRegions(inode, index, 1)).thenCompose(found -> {
            Region stored = !found.isEmpty() && found.getFirst().index() == index
                    ? found.getFirst()
                    : new Region(index, null, new BitSet(), new BitSet());
            // Another client may have written under a layout that this one has not seen.
            return context.shared() && stored.home() != null
                    ? context.router().refresh(stored.home().stripe()).thenApply(_ -> stored)
                    : CompletableFuture.completedFuture(stored);
        });
    }

    private CompletableFuture<List<Part>> parts(long offset, int length) {
        int regionBytes = context.geometry().regionBytes();
        List<CompletableFuture<Part>> parts = new ArrayList<>(2);
        int done = 0;
        while (done < length) {
            int skipped = done;
            int within = (int) ((offset + done) % regionBytes);
            int partBytes = Math.min(length - done, regionBytes - within);
            parts.add(region((offset + done) / regionBytes)
                    .thenApply(region -> new Part(region, within, partBytes, skipped)));
            done += partBytes;
        }
        return Futures.collect(parts);
    }
}
