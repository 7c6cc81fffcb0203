package org.curfs.meta.state;

import java.util.List;
import org.curfs.meta.table.Table;
import org.curfs.protocol.Done;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.FileRequest.AddPack;
import org.curfs.protocol.meta.FileRequest.ClearStaleEnd;
import org.curfs.protocol.meta.FileRequest.CommitStripe;
import org.curfs.protocol.meta.FileRequest.ForgetSlots;
import org.curfs.protocol.meta.FileRequest.GetFile;
import org.curfs.protocol.meta.FileRequest.GetFreedSlots;
import org.curfs.protocol.meta.FileRequest.GetRegions;
import org.curfs.protocol.meta.FileRequest.PlaceInPack;
import org.curfs.protocol.meta.FileRequest.Punch;
import org.curfs.protocol.meta.FileRequest.RecordWrites;
import org.curfs.protocol.meta.FileRequest.Resize;
import org.curfs.protocol.meta.MetaRequest;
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
import org.curfs.protocol.meta.PoolRequest.CloseSession;
import org.curfs.protocol.meta.PoolRequest.OpenSession;
import org.curfs.protocol.meta.StripeRequest;
import org.curfs.protocol.meta.StripeRequest.CloseLane;
import org.curfs.protocol.meta.StripeRequest.FindGarbage;
import org.curfs.protocol.meta.StripeRequest.GetStripe;
import org.curfs.protocol.meta.StripeRequest.ListOpenLanes;
import org.curfs.protocol.meta.StripeRequest.OpenLane;
import org.curfs.protocol.meta.StripeRequest.RecoverWrites;

/** The parts of the state over one set of rows, and which part takes each command and query. */
final class StateParts {
    final Rows rows;
    final PoolRows pool;
    final Inodes inodes;
    final StripeLayouts stripes;
    final Registry registry;
    final Labels labels;
    final DiskMembership membership;
    final FirstReleaseRecord firstRelease;
    final Generations generations;
    final LostOpenings lostOpenings;
    final StagedStripes staged;

    private final FileCodes codes;
    private final FileContents contents;
    private final ExtendedAttributes xattrs;
    private final Namespace namespace;
    private final Renames renames;

    StateParts(Table table, MetaState.LayoutListener listener) {
        rows = new Rows(table);
        pool = new PoolRows(rows);
        registry = new Registry(rows, pool);
        inodes = new Inodes(rows);
        labels = new Labels(rows, inodes);
        codes = new FileCodes(rows, pool, inodes);
        firstRelease = new FirstReleaseRecord(rows, pool);

        generations = new Generations(rows);
        lostOpenings = new LostOpenings(rows, pool, generations);
        staged = new StagedStripes(rows);
        stripes = new StripeLayouts(rows, pool, firstRelease, generations, lostOpenings, listener);
        contents = new FileContents(pool, inodes, new Regions(rows, stripes), stripes, staged);
        membership = new DiskMembership(rows, pool, stripes, firstRelease, generations, lostOpenings);
        xattrs = new ExtendedAttributes(rows, inodes);
        Directories directories = new Directories(rows);
        namespace = new Namespace(rows, inodes, directories, xattrs, contents);
        renames = new Renames(inodes, directories, namespace);
    }

    Object query(MetaRequest<?> request) {
        return switch (request) {
            case GetAttributes r -> inodes.get(r.inode()).attributes();
            case Lookup r -> namespace.lookup(r);
            case ListDirectory r -> namespace.list(r);
            case ReadLink r -> namespace.readLink(r.inode());
            case GetXattr r -> xattrs.get(r);
            case ListXattrs r -> xattrs.list(r.inode());
            case GetFile r -> inodes.file(r.inode()).fileInfo();
            case GetRegions r -> contents.list(r);
            case GetFreedSlots r -> stripes.freedSlots(r.limit());
            case FileRequest.ListRecoding r -> codes.list(r.limit());
            case GetStripe r -> stripes.layout(r.stripe());
            case StripeRequest.GetFloor r -> stripes.floor(r);
            case ListOpenLanes _ -> stripes.openLanes();
            case FindGarbage r ->
                stripes.garbage(r).stream().filter(id -> !staged.contains(id)).toList();
            case FileRequest.ListStagedStripes _ -> staged.list();
            case StripeRequest.AwaitsLogs _ -> lostOpenings.isAdopting();
            default -> throw new IllegalArgumentException(request + " is not a query of the state.");
        };
    }

    /** Leaves the command's changes pending in the rows. */
    Object run(Command command) {
        return switch (command) {
            case LanCommand c -> registry.run(c, this::run);
            case Command.Format c -> format(c);
            case Command.RecordDisk c -> pool.recordDisk(c.disk(), c.path());
            case Command.Keep c -> membership.run(c.upkeep());
            case Command.EndSessions _ -> end(pool.sessions());
            case Command.Change c -> change(c.request(), c.timeNanos());
            case Command.Pin c -> labels.pin(c.inode(), c.label());
            case Command.Relabel c -> labels.relabel(c.labels());
            case Command.AdoptModel c -> labels.adopt(c.model());
            case Command.Reservation c -> contents.reserve(c.request(), c.availableBlocks(), c.timeNanos());
        };
    }

    private Object change(MetaRequest<?> request, long nowNanos) {
        return switch (request) {
            case Create r -> namespace.create(r, nowNanos);
            case Link r -> namespace.link(r, nowNanos);
            case Remove r -> namespace.remove(r, nowNanos);
            case Rename r -> renames.rename(r, nowNanos);
            case Reclaim r -> namespace.reclaim(r.inode());
            case SetAttributes r -> namespace.setAttributes(r, nowNanos);
            case Touch r -> namespace.touch(r.inode(), nowNanos);
            case SetXattr r -> xattrs.set(r, nowNanos);
            case RemoveXattr r -> xattrs.remove(r, nowNanos);
            case CommitStripe r -> contents.commitStripe(r);
            case FileRequest.AnnounceStripe r -> contents.announce(r.intent());
            case FileRequest.SettleStagedStripe r -> contents.settle(r.stripe(), r.inSync());
            case AddPack r -> stripes.addPack(r.layout());
            case PlaceInPack r -> contents.placeInPack(r);
            case RecordWrites r -> contents.record(r.news(), null);
            case Resize r -> contents.resize(r, nowNanos);
            case ClearStaleEnd r -> contents.clearStaleEnd(r.inode());
            case Punch r -> contents.punch(r, nowNanos);
            case ForgetSlots r -> stripes.forgetSlots(r.slots());
            case FileRequest.SetCode r -> codes.set(r.inode(), r.code());
            case FileRequest.EndRecoding r -> codes.end(r.inode(), r.code());
            case OpenLane r -> stripes.openLane(r);
            case CloseLane r -> stripes.closeLane(r);
            case RecoverWrites r ->
                contents.record(r.news(), stripes.layout(r.stripe()).id());
            case OpenSession _ -> {
                lostOpenings.endAdoptionIfComplete();
                yield pool.openSession();
            }
            case CloseSession r -> pool.isOpen(r.session()) ? end(List.of(r.session())) : Done.DONE;
            default -> throw new IllegalArgumentException(request + " is not a change.");
        };
    }

    private Done format(Command.Format command) {
        pool.format(command.code(), command.geometry());
        int mode = Attributes.DIRECTORY | 0755;
        Inode root = inodes.allocate(mode, command.rootUid(), command.rootGid(), command.timeNanos());
        root.code = command.code();
        inodes.save(root);
        // The first release never logged this command: it ran before a pool's first snapshot.
        return firstRelease.end(membership::record, false);
    }

    private Done end(List<SessionId> sessions) {
        for (SessionId session : sessions) {
            StripeId pack = pool.pack(session);
            pool.closeSession(session);
            stripes.sealed(pack);
        }
        if (sessions.containsAll(pool.sessions())) {
            inodes.orphans().forEach(namespace::reclaim);
        }
        return Done.DONE;
    }
}
