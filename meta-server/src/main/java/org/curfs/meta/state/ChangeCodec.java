package org.curfs.meta.state;

import java.util.List;
import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.meta.AttributeChange;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.FileRequest.AddPack;
import org.curfs.protocol.meta.FileRequest.ClearStaleEnd;
import org.curfs.protocol.meta.FileRequest.CommitStripe;
import org.curfs.protocol.meta.FileRequest.ForgetSlots;
import org.curfs.protocol.meta.FileRequest.PlaceInPack;
import org.curfs.protocol.meta.FileRequest.Punch;
import org.curfs.protocol.meta.FileRequest.RecordWrites;
import org.curfs.protocol.meta.FileRequest.Resize;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.protocol.meta.NamespaceRequest.Create;
import org.curfs.protocol.meta.NamespaceRequest.Link;
import org.curfs.protocol.meta.NamespaceRequest.Reclaim;
import org.curfs.protocol.meta.NamespaceRequest.Remove;
import org.curfs.protocol.meta.NamespaceRequest.RemoveXattr;
import org.curfs.protocol.meta.NamespaceRequest.Rename;
import org.curfs.protocol.meta.NamespaceRequest.RenameMode;
import org.curfs.protocol.meta.NamespaceRequest.SetAttributes;
import org.curfs.protocol.meta.NamespaceRequest.SetXattr;
import org.curfs.protocol.meta.NamespaceRequest.Touch;
import org.curfs.protocol.meta.NamespaceRequest.XattrMode;
import org.curfs.protocol.meta.NewInode;
import org.curfs.protocol.meta.PoolRequest.CloseSession;
import org.curfs.protocol.meta.PoolRequest.OpenSession;
import org.curfs.protocol.meta.StripeRequest.CloseLane;
import org.curfs.protocol.meta.StripeRequest.OpenLane;
import org.curfs.protocol.meta.StripeRequest.RecoverWrites;
import org.curfs.protocol.meta.Written;

/** The logged form of the requests that change something: a tag, then the fields in order. */
final class ChangeCodec {
    private static final int CREATE = 1;
    private static final int LINK = 2;
    private static final int REMOVE = 3;
    private static final int RENAME = 4;
    private static final int RECLAIM = 5;
    private static final int SET_ATTRIBUTES = 6;
    private static final int TOUCH = 7;
    private static final int SET_XATTR = 8;
    private static final int REMOVE_XATTR = 9;
    private static final int COMMIT_STRIPE = 10;
    private static final int ADD_PACK = 11;
    private static final int PLACE_IN_PACK = 12;
    private static final int RECORD_WRITES = 13;
    private static final int RESIZE = 14;
    private static final int CLEAR_STALE_END = 15;
    private static final int PUNCH = 16;
    private static final int FORGET_SLOTS = 17;
    private static final int OPEN_LANE = 18;
    private static final int CLOSE_LANE = 19;
    private static final int RECOVER_WRITES = 20;
    private static final int OPEN_SESSION = 21;
    private static final int CLOSE_SESSION = 22;
    private static final int CLOSE_LANE_AT = 23;
    private static final int ANNOUNCE_STRIPE = 24;
    private static final int SETTLE_STAGED_STRIPE = 25;
    private static final int SET_CODE = 40;
    private static final int END_RECODING = 41;

    // A mode is stored as its place in these lists.
    private static final List<RenameMode> RENAME_MODES = List.of(
            RenameMode.REPLACE,
            RenameMode.NO_REPLACE,
            RenameMode.EXCHANGE,
            RenameMode.WHITEOUT,
            RenameMode.WHITEOUT_NO_REPLACE);
    private static final List<XattrMode> XATTR_MODES = List.of(XattrMode.ANY, XattrMode.CREATE, XattrMode.REPLACE);

    private ChangeCodec() {}

    static Encoder encode(Encoder out, MetaRequest<?> request) {
        return switch (request) {
            case Create r ->
                newInode(out.number(CREATE).inode(r.parent()).optional(r.name(), Encoder::name), r.inode());
            case Link r -> out.number(LINK).inode(r.inode()).inode(r.parent()).name(r.name());
            case Remove r -> out.number(REMOVE).inode(r.parent()).name(r.name()).flag(r.directory());
            case Rename r -> {
                out.number(RENAME).inode(r.fromParent()).name(r.from());
                yield out.inode(r.toParent()).name(r.to()).number(RENAME_MODES.indexOf(r.mode()));
            }
            case Reclaim r -> out.number(RECLAIM).inode(r.inode());
            case SetAttributes r -> change(out.number(SET_ATTRIBUTES).inode(r.inode()), r.change());
            case Touch r -> out.number(TOUCH).inode(r.inode());
            case SetXattr r -> {
                out.number(SET_XATTR).inode(r.inode()).name(r.name()).bytes(r.value());
                yield out.number(XATTR_MODES.indexOf(r.mode())).flag(r.clearSetgid());
            }
            case RemoveXattr r -> out.number(REMOVE_XATTR).inode(r.inode()).name(r.name());
            case CommitStripe r -> written(out.number(COMMIT_STRIPE).layout(r.layout()), r.written());
            case FileRequest.AnnounceStripe(CommitStripe r) ->
                written(out.number(ANNOUNCE_STRIPE).layout(r.layout()), r.written());
            case FileRequest.SettleStagedStripe r ->
                out.number(SETTLE_STAGED_STRIPE).stripe(r.stripe()).integer(r.inSync());
            case AddPack r -> out.number(ADD_PACK).layout(r.layout());
            case PlaceInPack r ->
                out.number(PLACE_IN_PACK).inode(r.inode()).slot(r.slot()).optional(r.written(), ChangeCodec::written);
            case RecordWrites r -> out.number(RECORD_WRITES).list(r.news(), ChangeCodec::written);
            case Resize r ->
                out.number(RESIZE).inode(r.inode()).number(r.size()).number(r.generation());
            case ClearStaleEnd r -> out.number(CLEAR_STALE_END).inode(r.inode());
            case Punch r -> {
                out.number(PUNCH).inode(r.inode());
                yield out.number(r.offset()).number(r.length()).number(r.generation());
            }
            case FileRequest.SetCode r -> out.number(SET_CODE).inode(r.inode()).code(r.code());
            case FileRequest.EndRecoding r ->
                out.number(END_RECODING).inode(r.inode()).code(r.code());
            case ForgetSlots r -> out.number(FORGET_SLOTS).list(r.slots(), Encoder::slot);
            case OpenLane r ->
                lane(out.number(OPEN_LANE), r.lane()).disk(r.leader()).list(r.remove(), Encoder::disk);
            case CloseLane r
            when r.merged() == 0 ->
                lane(out.number(CLOSE_LANE), r.lane()).number(r.epoch().value());
            case CloseLane r ->
                lane(out.number(CLOSE_LANE_AT), r.lane())
                        .number(r.epoch().value())
                        .number(r.merged());
            case RecoverWrites r ->
                out.number(RECOVER_WRITES).stripe(r.stripe()).list(r.news(), ChangeCodec::written);
            case OpenSession _ -> out.number(OPEN_SESSION);
            case CloseSession r -> out.number(CLOSE_SESSION).integer(r.session().value());
            default -> throw new IllegalArgumentException(request + " is not a change.");
        };
    }

    static MetaRequest<?> decode(Decoder in) {
        return switch (in.integer()) {
            case CREATE -> new Create(in.inode(), in.optional(Decoder::name), readNewInode(in));
            case LINK -> new Link(in.inode(), in.inode(), in.name());
            case REMOVE -> new Remove(in.inode(), in.name(), in.flag());
            case RENAME -> new Rename(in.inode(), in.name(), in.inode(), in.name(), oneOf(in, RENAME_MODES));
            case RECLAIM -> new Reclaim(in.inode());
            case SET_ATTRIBUTES -> new SetAttributes(in.inode(), readChange(in));
            case TOUCH -> new Touch(in.inode());
            case SET_XATTR -> new SetXattr(in.inode(), in.name(), in.bytes(), oneOf(in, XATTR_MODES), in.flag());
            case REMOVE_XATTR -> new RemoveXattr(in.inode(), in.name());
            case COMMIT_STRIPE -> new CommitStripe(in.layout(), readWritten(in));
            case ANNOUNCE_STRIPE -> new FileRequest.AnnounceStripe(new CommitStripe(in.layout(), readWritten(in)));
            case SETTLE_STAGED_STRIPE -> new FileRequest.SettleStagedStripe(in.stripe(), in.integer());
            case ADD_PACK -> new AddPack(in.layout());
            case PLACE_IN_PACK -> new PlaceInPack(in.inode(), in.slot(), in.optional(ChangeCodec::readWritten));
            case RECORD_WRITES -> new RecordWrites(in.list(ChangeCodec::readWritten));
            case RESIZE -> new Resize(in.inode(), in.number(), in.number());
            case CLEAR_STALE_END -> new ClearStaleEnd(in.inode());
            case PUNCH -> new Punch(in.inode(), in.number(), in.number(), in.number());
            case SET_CODE -> new FileRequest.SetCode(in.inode(), in.code());
            case END_RECODING -> new FileRequest.EndRecoding(in.inode(), in.code());
            case FORGET_SLOTS -> new ForgetSlots(in.list(Decoder::slot));
            case OPEN_LANE -> new OpenLane(new LaneId(in.stripe(), in.integer()), in.disk(), in.list(Decoder::disk));
            case CLOSE_LANE -> new CloseLane(new LaneId(in.stripe(), in.integer()), new Epoch(in.number()));
            case CLOSE_LANE_AT ->
                new CloseLane(new LaneId(in.stripe(), in.integer()), new Epoch(in.number()), in.number());
            case RECOVER_WRITES -> new RecoverWrites(in.stripe(), in.list(ChangeCodec::readWritten));
            case OPEN_SESSION -> new OpenSession();
            case CLOSE_SESSION -> new CloseSession(new SessionId(in.integer()));
            default -> throw new IllegalArgumentException("The change's tag is unknown.");
        };
    }

    private static Encoder newInode(Encoder out, NewInode inode) {
        out.integer(inode.mode()).integer(inode.umask()).integer(inode.uid()).integer(inode.gid());
        return out.integer(inode.device()).optional(inode.target(), Encoder::name);
    }

    private static NewInode readNewInode(Decoder in) {
        return new NewInode(
                in.integer(), in.integer(), in.integer(), in.integer(), in.integer(), in.optional(Decoder::name));
    }

    private static Encoder change(Encoder out, AttributeChange change) {
        return out.optional(change.mode(), Encoder::integer)
                .optional(change.uid(), Encoder::integer)
                .optional(change.gid(), Encoder::integer)
                .optional(change.accessed(), Encoder::instant)
                .optional(change.modified(), Encoder::instant);
    }

    private static AttributeChange readChange(Decoder in) {
        return new AttributeChange(
                in.optional(Decoder::integer),
                in.optional(Decoder::integer),
                in.optional(Decoder::integer),
                in.optional(Decoder::instant),
                in.optional(Decoder::instant));
    }

    private static Encoder written(Encoder out, Written news) {
        out.inode(news.inode()).number(news.generation()).number(news.region());
        return out.bits(news.blocks()).number(news.end()).number(news.timeNanos());
    }

    private static Written readWritten(Decoder in) {
        return new Written(in.inode(), in.number(), in.number(), in.bits(), in.number(), in.number());
    }

    private static Encoder lane(Encoder out, LaneId lane) {
        return out.stripe(lane.stripe()).integer(lane.index());
    }

    private static <T> T oneOf(Decoder in, List<T> choices) {
        return choices.get(in.atMost(choices.size() - 1));
    }
}
