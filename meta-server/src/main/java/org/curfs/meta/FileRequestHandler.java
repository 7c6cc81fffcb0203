package org.curfs.meta;

import java.util.concurrent.CompletableFuture;
import org.curfs.meta.labelling.Labeller;
import org.curfs.meta.state.MetaState;
import org.curfs.protocol.Code;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.FileRequest.AddPack;
import org.curfs.protocol.meta.FileRequest.ClearStaleEnd;
import org.curfs.protocol.meta.FileRequest.CommitStripe;
import org.curfs.protocol.meta.FileRequest.ForgetSlots;
import org.curfs.protocol.meta.FileRequest.GetFile;
import org.curfs.protocol.meta.FileRequest.GetFreedSlots;
import org.curfs.protocol.meta.FileRequest.GetRegions;
import org.curfs.protocol.meta.FileRequest.PlaceInPack;
import org.curfs.protocol.meta.FileRequest.PlanStripe;
import org.curfs.protocol.meta.FileRequest.Punch;
import org.curfs.protocol.meta.FileRequest.RecordWrites;
import org.curfs.protocol.meta.FileRequest.Reserve;
import org.curfs.protocol.meta.FileRequest.Resize;
import org.curfs.protocol.meta.NamespaceRequest;
import org.curfs.protocol.meta.NamespaceRequest.Create;
import org.curfs.protocol.meta.NamespaceRequest.GetAttributes;
import org.curfs.protocol.meta.NamespaceRequest.GetXattr;
import org.curfs.protocol.meta.NamespaceRequest.Link;
import org.curfs.protocol.meta.NamespaceRequest.ListDirectory;
import org.curfs.protocol.meta.NamespaceRequest.ListXattrs;
import org.curfs.protocol.meta.NamespaceRequest.Lookup;
import org.curfs.protocol.meta.NamespaceRequest.ReadLink;
import org.curfs.protocol.meta.NamespaceRequest.Reclaim;
import org.curfs.protocol.meta.NamespaceRequest.Remove;
import org.curfs.protocol.meta.NamespaceRequest.RemoveXattr;
import org.curfs.protocol.meta.NamespaceRequest.Rename;
import org.curfs.protocol.meta.NamespaceRequest.SetAttributes;
import org.curfs.protocol.meta.NamespaceRequest.SetXattr;
import org.curfs.protocol.meta.NamespaceRequest.Touch;

/** Answers the requests about names and about the contents of files. */
final class FileRequestHandler {
    static final int NEWS_PER_COMMAND = 32;
    private static final int SLOTS_PER_COMMAND = 1024;

    private final MetaState state;
    private final MetadataStore store;
    private final Committer committer;
    private final DiskTracker disks;
    private final SpaceAllocator allocator;
    private final Labeller labeller;

    FileRequestHandler(
            MetaState state,
            MetadataStore store,
            Committer committer,
            DiskTracker disks,
            SpaceAllocator allocator,
            Labeller labeller) {
        this.state = state;
        this.store = store;
        this.committer = committer;
        this.disks = disks;
        this.allocator = allocator;
        this.labeller = labeller;
    }

    CompletableFuture<?> handle(NamespaceRequest<?> request) {
        return switch (request) {
            case GetAttributes _, Lookup _ -> committer.query(request);
            case ListDirectory _, ReadLink _, GetXattr _, ListXattrs _ -> committer.queryInTurn(request);
            case Create _, Link _, SetXattr _ ->
                disks.haveRoomForNames()
                        ? committer.changeIfRoom(request)
                        : Fault.NO_SPACE.failed("The drives have no room for more metadata; delete some files.");
            case Rename _, SetAttributes _, Touch _ -> committer.changeIfRoom(request);
            case Remove _, RemoveXattr _ -> committer.change(request);
            case Reclaim r -> committer.change(r).whenComplete((_, _) -> labeller.forgetIfGone(r.inode()));
        };
    }

    CompletableFuture<?> handle(FileRequest<?> request) {
        return switch (request) {
            case GetFile _, GetRegions _, FileRequest.ListRecoding _ -> committer.queryInTurn(request);
            case FileRequest.SetCode r -> setCode(r);
            case FileRequest.AnnounceStripe _ ->
                store.isOnLan()
                        ? Fault.NOT_SUPPORTED.failed("On a LAN, a new stripe is synced before its file is closed.")
                        : committer.change(request);
            case FileRequest.SettleStagedStripe _ -> committer.changeDurably(request);
            case GetFreedSlots _, FileRequest.ListStagedStripes _ -> committer.durableQuery(request);
            case PlanStripe r -> allocator.plan(r);
            case Reserve r -> allocator.reserve(r);
            case CommitStripe r -> addStripe(r, r.layout().id());
            case AddPack r -> addStripe(r, r.layout().id());
            case PlaceInPack _, Resize _, ClearStaleEnd _, Punch _, FileRequest.EndRecoding _ ->
                committer.change(request);
            case RecordWrites r ->
                Batches.forEach(r.news(), NEWS_PER_COMMAND, news -> committer.change(new RecordWrites(news)));
            case ForgetSlots r ->
                Batches.forEach(r.slots(), SLOTS_PER_COMMAND, slots -> committer.change(new ForgetSlots(slots)));
        };
    }

    private CompletableFuture<?> addStripe(FileRequest<?> request, StripeId stripe) {
        return store.isOnLan() ? committer.change(request) : committer.addStripe(request, stripe);
    }

    /** The metadata must survive as many losses as any file does, before that file gets its code. */
    private CompletableFuture<Object> setCode(FileRequest.SetCode request) {
        Code code = request.code();
        CompletableFuture<Done> enoughCopies = store.mirror()
                .filter(_ -> code.width() <= state.disks().size())
                .map(log -> log.survive(code.m()))
                .orElseGet(Futures::done);
        return enoughCopies.thenCompose(_ -> committer.changeDurably(request).<Object>thenApply(done -> done));
    }
}
