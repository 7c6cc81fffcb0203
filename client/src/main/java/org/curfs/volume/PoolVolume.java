package org.curfs.volume;

import java.time.Duration;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.IntConsumer;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import org.curfs.common.Internal;
import org.curfs.protocol.Code;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.Transport;
import org.curfs.protocol.chunk.ChunkRequest.Goal;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Access;
import org.curfs.protocol.meta.AttributeChange;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.Capacity;
import org.curfs.protocol.meta.DirectoryEntry;
import org.curfs.protocol.meta.Explanation;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.Label;
import org.curfs.protocol.meta.LabelRequest;
import org.curfs.protocol.meta.Limits;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NamespaceRequest;
import org.curfs.protocol.meta.NamespaceRequest.RenameMode;
import org.curfs.protocol.meta.NamespaceRequest.XattrMode;
import org.curfs.protocol.meta.NewInode;
import org.curfs.protocol.meta.PoolRequest;
import org.curfs.protocol.meta.PoolStatus;
import org.curfs.protocol.meta.Session;
import org.curfs.protocol.meta.StripeRequest;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The client of a pool: a {@link Volume} that keeps names with the meta server and bytes on the disks' servers. It
 * takes itself for the only client, as it is on one machine. {@link SharedVolume} adds the leases that a LAN needs.
 */
public final class PoolVolume implements Volume {
    private static final Logger LOG = LoggerFactory.getLogger(PoolVolume.class);
    private static final Duration TICK = Duration.ofMillis(250);
    private static final int LANES_AT_ONCE = 1024;

    private final Environment env;
    private final VolumeContext context;
    private final MetaClient meta;
    private final OpenFiles files;
    private final Recoder recoder;
    private final Set<InodeId> orphans = new HashSet<>();
    private boolean stopped;

    private PoolVolume(Environment env, VolumeContext context) {
        this.env = env;
        this.context = context;
        this.meta = context.meta();
        this.files = new OpenFiles(context);
        this.recoder = new Recoder(meta, files, context.geometry().regionBytes());
    }

    /** Call on the loop. Recovers the lanes that a crash left open, which brings their files' sizes back. */
    public static CompletableFuture<PoolVolume> start(Environment env, Transport transport) {
        return start(env, transport, MemoryBudget.ofThisProcess());
    }

    @Internal
    public static CompletableFuture<PoolVolume> start(Environment env, Transport transport, MemoryBudget budget) {
        return transport.call(new PoolRequest.OpenSession()).thenCompose(session -> {
            PoolVolume volume = new PoolVolume(env, VolumeContext.of(env, transport, session, budget, false));
            return volume.recover(volume.context.announced()::settleAll)
                    .thenCompose(_ -> volume.recover(() -> volume.settleOpenLanes(Goal.RECOVERED, _ -> {})))
                    .thenCompose(_ -> transport.call(new PoolRequest.GetStatus()))
                    .thenApply(volume::startBackgroundWork);
        });
    }

    /** The other files can still be used if some cannot be recovered. */
    private CompletableFuture<Done> recover(Supplier<CompletableFuture<Done>> step) {
        return step.get().exceptionally(failure -> {
            LOG.error(
                    "Some files could not be recovered: {}",
                    Futures.cause(failure).getMessage());
            return Done.DONE;
        });
    }

    private PoolVolume startBackgroundWork(PoolStatus status) {
        // Sweeping and recoding write, and a disk that is only away would miss that.
        if (status.health() == PoolStatus.Health.OK) {
            context.sweeper().wake();
            Futures.detach(recoder.run(_ -> {}), "go on recoding");
        }
        tick();
        return this;
    }

    /** For a session that shares the pool. The meta server recovers what others left behind. */
    static PoolVolume startShared(Environment env, Transport transport, Session session) {
        PoolVolume volume =
                new PoolVolume(env, VolumeContext.of(env, transport, session, MemoryBudget.ofThisProcess(), true));
        volume.tick();
        return volume;
    }

    /** Goes on with any recoding, from now on under these leases. */
    void recodeUnder(HeldLeases leases) {
        recoder.guardWith((inode, step) -> leases.with(inode, Access.WRITE, step));
        Futures.detach(recoder.run(_ -> {}), "go on recoding");
    }

    /** Gives a file, or a directory and all in it, a code, and ends when they are stored with it. */
    public CompletableFuture<Done> recode(InodeId inode, Code code, LongConsumer bytesDone) {
        return env.onLoop(
                () -> meta.ask(new FileRequest.SetCode(inode, code)).thenCompose(_ -> recoder.run(bytesDone)));
    }

    /** Commits a file and drops all that is known of it. Nothing else may be using it. */
    CompletableFuture<Done> closeFile(InodeId inode) {
        OpenFile file = files.find(inode);
        return (file == null ? Futures.done() : file.commit()).thenCompose(_ -> files.discard(inode));
    }

    boolean hasUndurableWrites(InodeId inode) {
        OpenFile file = files.find(inode);
        return file != null && file.hasUnstoredWrites();
    }

    CompletableFuture<Long> append(InodeId inode, byte[] bytes) {
        long[] offset = {0};
        Function<OpenFile, CompletableFuture<OpenFile.Buffered>> atEnd = file -> file.alone(() -> {
            offset[0] = checkRange(file.size(), bytes.length);
            return clearEndAndWrite(file, offset[0], bytes);
        });
        return files.use(inode, atEnd)
                .thenCompose(OpenFile.Buffered::acknowledged)
                .thenApply(_ -> offset[0]);
    }

    /** Stops all background work. What is not stored is lost. */
    void abandon() {
        stopped = true;
        context.sweeper().stop();
        context.spares().discardAll();
        context.writeBehind().stop();
    }

    /** Makes everything written so far durable, and merges every log. */
    public CompletableFuture<Done> merge(IntConsumer lanesLeft) {
        return env.onLoop(() -> {
            CompletableFuture<Done> committed = files.commitAll();
            return Futures.settled(committed)
                    .thenCompose(_ -> context.sweeper().sweep())
                    .thenCompose(_ -> settleOpenLanes(Goal.MERGED, lanesLeft))
                    .thenCompose(_ -> meta.ask(new PoolRequest.Sync()))
                    .thenCompose(_ -> committed);
        });
    }

    /** Merges and ends the session. With no lane left open, a disk that misses the next mount stays in sync. */
    public CompletableFuture<Done> stop() {
        CompletableFuture<Done> merged = env.onLoop(recoder::stop).thenCompose(_ -> merge(_ -> {}));
        return Futures.settled(merged)
                .thenCompose(_ -> env.onLoop(() -> closeSession().thenCompose(_ -> merged)));
    }

    private CompletableFuture<Done> closeSession() {
        abandon();
        Futures.detach(context.reporter().report(), "report accesses");
        return meta.ask(new PoolRequest.CloseSession(meta.session()));
    }

    /**
     * Pins a label, or with null leaves it to the classifier. The next write follows the label that it answers with.
     */
    public CompletableFuture<Label> pin(InodeId inode, @Nullable Label label) {
        return env.onLoop(() -> meta.ask(new LabelRequest.Pin(inode, label)).thenApply(now -> {
            OpenFile file = files.find(inode);
            if (file != null) {
                file.useScheme(now.scheme());
            }
            return now;
        }));
    }

    /** Takes in the accesses and writes that only this client knows of yet. */
    public CompletableFuture<Explanation> explain(InodeId inode) {
        return env.onLoop(() -> {
            OpenFile file = files.find(inode);
            Futures.detach(context.reporter().report(), "report accesses");
            return Futures.settled(file == null ? Futures.done() : file.commit())
                    .thenCompose(_ -> meta.ask(new LabelRequest.Explain(inode)));
        });
    }

    private CompletableFuture<Done> settleOpenLanes(Goal goal, IntConsumer lanesLeft) {
        return meta.ask(new StripeRequest.ListOpenLanes()).thenCompose(lanes -> {
            int[] left = {lanes.size()};
            lanesLeft.accept(left[0]);
            List<LaneId> byStripe =
                    lanes.stream().sorted(Comparator.comparing(LaneId::stripe)).toList();
            return Futures.forEach(
                    byStripe,
                    LANES_AT_ONCE,
                    lane -> settle(lane, goal).whenComplete((_, _) -> lanesLeft.accept(--left[0])));
        });
    }

    /** A stripe that is deleted meanwhile needs no settling. */
    private CompletableFuture<Done> settle(LaneId lane, Goal goal) {
        return context.router()
                .settle(lane, goal)
                .thenApply(_ -> Done.DONE)
                .exceptionallyCompose(Futures.recover(Fault.NOT_FOUND, Futures::done));
    }

    private void tick() {
        if (!stopped) {
            env.clock().schedule(TICK, this::tick);
            context.writeBehind().tick();
            context.readAhead().tick();
            context.spares().tick();
            context.reporter().tick();
            files.tick();
        }
    }

    @Override
    public CompletableFuture<Attributes> attributes(InodeId inode) {
        return env.onLoop(
                () -> meta.ask(new NamespaceRequest.GetAttributes(inode)).thenApply(files::overlay));
    }

    @Override
    public CompletableFuture<Attributes> lookup(InodeId parent, Name name) {
        return env.onLoop(
                () -> meta.ask(new NamespaceRequest.Lookup(parent, name)).thenApply(files::overlay));
    }

    @Override
    public CompletableFuture<List<DirectoryEntry>> list(InodeId directory, long cookie, int limit) {
        return env.onLoop(() -> meta.ask(new NamespaceRequest.ListDirectory(directory, cookie, limit))
                .thenApply(entries ->
                        entries.stream().map(this::withBufferedWrites).toList()));
    }

    private DirectoryEntry withBufferedWrites(DirectoryEntry entry) {
        return new DirectoryEntry(entry.name(), entry.cookie(), files.overlay(entry.attributes()));
    }

    @Override
    public CompletableFuture<Name> readLink(InodeId inode) {
        return env.onLoop(() -> meta.ask(new NamespaceRequest.ReadLink(inode)));
    }

    @Override
    public CompletableFuture<Attributes> create(InodeId parent, @Nullable Name name, NewInode inode) {
        return env.onLoop(() ->
                meta.change(new NamespaceRequest.Create(parent, name, inode)).thenApply(this::noteLinks));
    }

    @Override
    public CompletableFuture<Attributes> link(InodeId inode, InodeId parent, Name name) {
        return env.onLoop(() ->
                meta.change(new NamespaceRequest.Link(inode, parent, name)).thenApply(this::noteLinks));
    }

    @Override
    public CompletableFuture<Attributes> remove(InodeId parent, Name name, boolean directory) {
        return env.onLoop(() -> meta.change(new NamespaceRequest.Remove(parent, name, directory))
                .thenApply(this::noteLinks));
    }

    @Override
    public CompletableFuture<Optional<Attributes>> rename(
            InodeId fromParent, Name from, InodeId toParent, Name to, RenameMode mode) {
        return env.onLoop(() -> commitIfReplacing(fromParent, from, toParent, to)
                .thenCompose(_ -> changeName(new NamespaceRequest.Rename(fromParent, from, toParent, to, mode))));
    }

    CompletableFuture<Optional<Attributes>> changeName(NamespaceRequest.Rename request) {
        return meta.change(request).thenApply(replaced -> replaced.map(this::noteLinks));
    }

    /** Programs replace a file by renaming a new one over it, often with no sync, and expect one of the two to last. */
    CompletableFuture<Done> commitIfReplacing(InodeId fromParent, Name from, InodeId toParent, Name to) {
        return meta.ask(new NamespaceRequest.Lookup(toParent, to))
                .thenCompose(_ -> meta.ask(new NamespaceRequest.Lookup(fromParent, from)))
                .handle((source, absent) ->
                        absent == null ? Optional.ofNullable(files.find(source.inode())) : Optional.<OpenFile>empty())
                .thenCompose(source -> source.map(OpenFile::commit).orElseGet(Futures::done));
    }

    private Attributes noteLinks(Attributes attributes) {
        if (attributes.links() == 0) {
            orphans.add(attributes.inode());
        } else {
            orphans.remove(attributes.inode());
        }
        return files.overlay(attributes);
    }

    @Override
    public void forget(InodeId inode) {
        env.loop().execute(() -> {
            if (orphans.remove(inode)) {
                Futures.detach(
                        files.discard(inode)
                                .thenCompose(_ -> meta.ask(new NamespaceRequest.Reclaim(inode)))
                                .thenRun(context::noteFreed),
                        "free an inode");
            }
        });
    }

    @Override
    public CompletableFuture<Attributes> setAttributes(InodeId inode, AttributeChange change) {
        return env.onLoop(() -> {
            OpenFile file = files.find(inode);
            if (file != null && change.modified() != null) {
                file.noteTimeSet();
            }
            return meta.change(new NamespaceRequest.SetAttributes(inode, change))
                    .thenApply(files::overlay);
        });
    }

    @Override
    public CompletableFuture<Attributes> touch(InodeId inode) {
        return env.onLoop(() -> meta.ask(new NamespaceRequest.Touch(inode)).thenApply(files::overlay));
    }

    @Override
    public CompletableFuture<byte[]> getXattr(InodeId inode, Name name) {
        return env.onLoop(() -> meta.ask(new NamespaceRequest.GetXattr(inode, name)));
    }

    @Override
    public CompletableFuture<List<Name>> listXattrs(InodeId inode) {
        return env.onLoop(() -> meta.ask(new NamespaceRequest.ListXattrs(inode)));
    }

    @Override
    public CompletableFuture<Done> setXattr(
            InodeId inode, Name name, byte[] value, XattrMode mode, boolean clearSetgid) {
        return env.onLoop(() -> meta.change(new NamespaceRequest.SetXattr(inode, name, value, mode, clearSetgid)));
    }

    @Override
    public CompletableFuture<Done> removeXattr(InodeId inode, Name name) {
        return env.onLoop(() -> meta.change(new NamespaceRequest.RemoveXattr(inode, name)));
    }

    @Override
    public CompletableFuture<byte[]> read(InodeId inode, long offset, int length) {
        return env.onLoop(() -> files.use(inode, file -> file.read(offset, length)));
    }

    @Override
    public CompletableFuture<Done> write(InodeId inode, long offset, byte[] bytes) {
        return env.onLoop(() -> {
            checkRange(offset, bytes.length);
            return bytes.length == 0
                    ? Futures.done()
                    : files.use(inode, file -> write(file, offset, bytes)).thenCompose(OpenFile.Buffered::acknowledged);
        });
    }

    /** Writes share the file, unless the bytes that a truncation cut off must first be zeroed (rule 17). */
    private CompletableFuture<OpenFile.Buffered> write(OpenFile file, long offset, byte[] bytes) {
        return file.shared(() -> writeUnlessEndIsStale(file, offset, bytes))
                .thenCompose(buffered -> buffered.isPresent()
                        ? CompletableFuture.completedFuture(buffered.get())
                        : file.alone(() -> clearEndAndWrite(file, offset, bytes)));
    }

    private static CompletableFuture<Optional<OpenFile.Buffered>> writeUnlessEndIsStale(
            OpenFile file, long offset, byte[] bytes) {
        return file.staleEnd() > file.size()
                ? CompletableFuture.completedFuture(Optional.empty())
                : file.write(offset, bytes).thenApply(Optional::of);
    }

    /** The caller must have the file alone. */
    private CompletableFuture<OpenFile.Buffered> clearEndAndWrite(OpenFile file, long offset, byte[] bytes) {
        return new SizeAndHoles(context, file).clearStaleEnd().thenCompose(_ -> file.write(offset, bytes));
    }

    @Override
    public CompletableFuture<Done> flush(InodeId inode) {
        return env.onLoop(() -> {
            OpenFile file = files.find(inode);
            if (file != null) {
                file.accesses.noteClosed();
            }
            return flush(inode, false);
        });
    }

    @Override
    public CompletableFuture<Done> sync(InodeId inode) {
        return env.onLoop(() -> flush(inode, true).thenCompose(_ -> meta.sync()));
    }

    private CompletableFuture<Done> flush(InodeId inode, boolean sync) {
        OpenFile file = files.find(inode);
        return file == null ? Futures.done() : file.shared(() -> file.flush(sync));
    }

    @Override
    public CompletableFuture<Attributes> truncate(InodeId inode, long size) {
        return reshape(inode, shape -> shape.truncate(checkRange(size, 0)));
    }

    @Override
    public CompletableFuture<Done> reserve(InodeId inode, long offset, long length, boolean keepSize) {
        return reshape(inode, shape -> shape.reserve(checkRange(offset, length), length, keepSize));
    }

    @Override
    public CompletableFuture<Done> punch(InodeId inode, long offset, long length) {
        return reshape(
                inode,
                shape -> offset >= Limits.FILE_BYTES
                        ? Futures.done()
                        : shape.punch(checkRange(offset, 0), Math.min(length, Limits.FILE_BYTES - offset)));
    }

    @Override
    public CompletableFuture<Long> seek(InodeId inode, long offset, boolean data) {
        return reshape(inode, shape -> shape.seek(offset, data));
    }

    @Override
    public CompletableFuture<Capacity> capacity() {
        return env.onLoop(() -> meta.ask(new PoolRequest.GetCapacity()));
    }

    private <T> CompletableFuture<T> reshape(InodeId inode, Function<SizeAndHoles, CompletableFuture<T>> action) {
        return env.onLoop(() -> files.use(
                inode,
                file -> context.announced()
                        .require(inode, _ -> true)
                        .thenCompose(_ -> file.alone(() -> action.apply(new SizeAndHoles(context, file))))));
    }

    /** Answers with the offset. */
    private static long checkRange(long offset, long length) {
        if (offset < 0 || length < 0) {
            throw Fault.INVALID.because("An offset or a length is negative.");
        }
        if (offset > Limits.FILE_BYTES - length) {
            throw Fault.FILE_TOO_LARGE.because("A file holds at most 1 PiB.");
        }
        return offset;
    }
}
