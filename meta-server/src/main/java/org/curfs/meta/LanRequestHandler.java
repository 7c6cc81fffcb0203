package org.curfs.meta;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.curfs.meta.raft.Member;
import org.curfs.meta.raft.Seat;
import org.curfs.meta.state.Command;
import org.curfs.meta.state.LanCommand;
import org.curfs.meta.state.MetaState;
import org.curfs.meta.state.Registry;
import org.curfs.meta.state.Upkeep;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.loop.Sequence;
import org.curfs.protocol.meta.LanRequest;
import org.curfs.protocol.meta.LanStatus;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.net.Address;
import org.curfs.protocol.trust.Machine;
import org.curfs.protocol.trust.Role;
import org.curfs.protocol.trust.Trust;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Answers the requests that only a pool on a LAN has (about machines, disks' addresses and meta servers), and passes
 * the others to the leader's {@link MetaServer}.
 */
final class LanRequestHandler {
    private static final Logger LOG = LoggerFactory.getLogger(LanRequestHandler.class);
    private static final int MAX_PATH_CHARS = 4096;
    private static final int LEAST_ID_CHARS = 8;
    private static final int MAX_MEMBERS = 9;

    private final MetaServer server;
    private final MetaState state;
    private final Member member;
    private final DiskLiveness liveness;
    private final Trust trust;
    private final Sequence seatChanges = new Sequence();
    private final List<Machine> revoked;

    LanRequestHandler(MetaServer server, MetaState state, Member member, DiskLiveness liveness, Trust trust) {
        this.server = server;
        this.state = state;
        this.member = member;
        this.liveness = liveness;
        this.trust = trust;
        revoked = new ArrayList<>(revokedIn(state));
        Futures.detach(commit(new LanCommand.Enrol(trust.self(), false)), "enrol this machine");
    }

    static List<Machine> revokedIn(MetaState state) {
        return state.registry().machines().stream()
                .filter(LanRequest.Enrolment::revoked)
                .map(LanRequest.Enrolment::machine)
                .toList();
    }

    MetaServer server() {
        return server;
    }

    /** The machines whose revocation is committed. */
    List<Machine> revoked() {
        return List.copyOf(revoked);
    }

    CompletableFuture<?> commit(Command command) {
        return server.committer().commit(() -> command, true, Committer.Reply.DURABLE);
    }

    CompletableFuture<?> handle(Machine from, MetaRequest<?> request) {
        if (!(request instanceof LanRequest<?> lan)) {
            return server.handle(request);
        }
        Registry registry = state.registry();
        return switch (lan) {
            case LanRequest.GetSettings _ ->
                answer(new LanRequest.Settings(registry.poolId(), state.code(), state.geometry()));
            case LanRequest.NumberDisk _ -> commit(new LanCommand.TakeDiskNumber());
            case LanRequest.AnnounceDisk r -> announce(r);
            case LanRequest.LocateDisk r ->
                answer(Optional.ofNullable(registry.addresses().get(r.disk()))
                        .orElseThrow(() -> Fault.UNAVAILABLE.because("no chunk server has announced it.")));
            case LanRequest.GetGarbageMark r -> answer(liveness.markOf(r.disk()));
            case LanRequest.GetLanStatus _ -> member.online().thenApply(this::status);
            case LanRequest.ListMachines _ -> answer(registry.machines());
            case LanRequest.RevokeMachine r -> seatChanges.run(() -> revoke(from, r.idOrName()));
            case LanRequest.VacateSeat r ->
                changeSeats(
                        seats -> without(seats, r.address(), requireMeta(from).id()));
            case LanRequest.TakeSeat r ->
                changeSeats(seats -> with(seats, new Seat(requireMeta(from).id(), r.address(), r.raftPort())));
            case LanRequest.RemoveMember r -> changeSeats(seats -> without(seats, r.address(), ""));
        };
    }

    private CompletableFuture<?> announce(LanRequest.AnnounceDisk request) {
        DiskId disk = request.disk();
        if (request.path().length() > MAX_PATH_CHARS) {
            return Fault.NAME_TOO_LONG.failed("A disk's path is too long.");
        }
        if (!state.disks().containsKey(disk) && !state.registry().isAwaited(disk)) {
            return Fault.NOT_FOUND.failed("The disk " + Name.of(request.path())
                    + " is not in the pool. If it was drained, move its contents aside to use it as a new disk;"
                    + " otherwise keep it, since the metadata may be older than the disk.");
        }
        Address known = state.registry().addresses().get(disk);
        boolean moved = !request.address().equals(known)
                || !request.path().equals(state.disks().get(disk));
        if (moved && liveness.isPresent(disk)) {
            return Fault.BUSY.failed("The disk " + Name.of(request.path()) + " is being served at " + known
                    + " too; stop that server, or leave this copy out.");
        }
        LOG.info("Disk {} is {} at {}.", disk, Name.of(request.path()), request.address());
        server.disks().forget(disk);
        return Futures.all(List.of(
                commit(
                        state.disks().containsKey(disk)
                                ? new Command.RecordDisk(disk, request.path())
                                : new Command.Keep(new Upkeep.AddDisk(disk, request.path(), predecessor(request)))),
                commit(new LanCommand.PlaceDisk(disk, request.address()))));
    }

    /** The disk that a new one replaces, because it has been mounted at the same path on the same host, if any. */
    private @Nullable DiskId predecessor(LanRequest.AnnounceDisk request) {
        Registry registry = state.registry();
        return state.disks().descendingKeySet().stream()
                .filter(old -> request.path().equals(state.disks().get(old))
                        && registry.hostOf(old).equals(request.address().host()))
                .filter(old -> !liveness.isPresent(old)
                        || request.address().equals(registry.addresses().get(old)))
                .findFirst()
                .orElse(null);
    }

    private CompletableFuture<Machine> revoke(Machine from, String idOrName) {
        List<LanRequest.Enrolment> named = state.registry().machines().stream()
                .filter(each -> each.machine().name().equals(idOrName)
                        || (idOrName.length() >= LEAST_ID_CHARS
                                && each.machine().id().startsWith(idOrName)))
                .toList();
        if (named.size() != 1) {
            return Fault.NOT_FOUND.failed((named.isEmpty() ? "No machine has" : named.size() + " machines have")
                    + " the name or id '" + Name.of(idOrName) + "'; give an id from 'curfs machine list'.");
        }
        Machine machine = named.getFirst().machine();
        if (member.seats().stream().anyMatch(seat -> seat.machine().equals(machine.id()))) {
            return Fault.BUSY.failed(machine + " is a meta server; take it out with 'curfs member remove' first.");
        }
        if (machine.id().equals(from.id())) {
            return Fault.INVALID.failed(machine + " is this machine; revoke it from another one.");
        }
        return commit(new LanCommand.Enrol(machine, true)).thenApply(_ -> {
            if (!revoked.contains(machine)) {
                revoked.add(machine);
            }
            LOG.info("{} has been revoked.", machine);
            trust.revoke(List.of(machine.id()));
            return machine;
        });
    }

    private CompletableFuture<Done> changeSeats(UnaryOperator<List<Seat>> change) {
        return seatChanges.run(() -> {
            List<Seat> before = member.seats();
            List<Seat> after = change.apply(before);
            if (after.equals(before)) {
                return Futures.done();
            }
            return member.online().thenCompose(online -> {
                long voters = after.stream()
                        .filter(seat -> online.contains(seat.machine()) || !before.contains(seat))
                        .count();
                return 2 * voters > after.size()
                        ? member.changeSeats(before, after)
                        : Fault.INVALID.failed(
                                "That would leave the pool without a majority of running meta servers; add or start another first.");
            });
        });
    }

    private static List<Seat> without(List<Seat> seats, Address address, String exceptMachine) {
        return seats.stream()
                .filter(seat ->
                        !seat.address().equals(address) || seat.machine().equals(exceptMachine))
                .toList();
    }

    private static List<Seat> with(List<Seat> seats, Seat seat) {
        if (seats.contains(seat)) {
            return seats;
        }
        if (seats.stream()
                .anyMatch(other -> other.machine().equals(seat.machine())
                        || other.address().equals(seat.address()))) {
            throw Fault.EXISTS.because("A meta server has this directory's key or the address " + seat.address()
                    + " already; move this directory aside, and join with a new one.");
        }
        if (seats.size() >= MAX_MEMBERS) {
            throw Fault.INVALID.because("A pool has at most " + MAX_MEMBERS + " meta servers; remove one first.");
        }
        return Stream.concat(seats.stream(), Stream.of(seat)).toList();
    }

    private static Machine requireMeta(Machine from) {
        if (from.role() != Role.META) {
            throw Fault.ACCESS_DENIED.because("Only a machine that joined with a --meta token can be a meta server.");
        }
        return from;
    }

    private LanStatus status(Set<String> online) {
        List<LanStatus.MemberStatus> members = member.seats().stream()
                .map(seat -> new LanStatus.MemberStatus(
                        seat.machine(),
                        seat.address(),
                        seat.machine().equals(trust.self().id()),
                        online.contains(seat.machine()) && !member.isSlow(seat.machine()),
                        member.isSlow(seat.machine())))
                .toList();
        List<String> hosts = members.stream()
                .filter(LanStatus.MemberStatus::online)
                .map(each -> each.address().host())
                .toList();
        return new LanStatus(
                members,
                new TreeMap<>(state.registry().addresses()),
                server.disks().margin(),
                LanStatus.Margin.of(hosts, members.size() / 2 + 1));
    }

    private static CompletableFuture<?> answer(Object value) {
        return CompletableFuture.completedFuture(value);
    }
}
