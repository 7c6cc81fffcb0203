package org.curfs.meta.state;

import java.util.Collections;
import java.util.List;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import java.util.UUID;
import java.util.function.Function;
import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;
import org.curfs.meta.table.Key;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.meta.LanRequest;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.net.Address;
import org.curfs.protocol.trust.Machine;

/**
 * The part of the metadata that only a pool on a LAN has: its id, its machines, and the address at which each disk is
 * served.
 */
public final class Registry {
    private final Rows rows;
    private final PoolRows pool;
    private final RetryCache calls;
    private final NavigableMap<DiskId, Address> addresses = new TreeMap<>();
    private final NavigableMap<String, LanRequest.Enrolment> machines = new TreeMap<>();

    Registry(Rows rows, PoolRows pool) {
        this.rows = rows;
        this.pool = pool;
        calls = new RetryCache(rows);
        rows.watch(
                RowKind.DISK_ADDRESS,
                (key, _, after) ->
                        addresses.put(key.disk(), LanCodec.address(new Decoder(Objects.requireNonNull(after)))));
        rows.watch(RowKind.MACHINE, (_, _, after) -> {
            Decoder row = new Decoder(Objects.requireNonNull(after));
            Machine machine = LanCodec.machine(row);
            machines.put(machine.id(), new LanRequest.Enrolment(machine, row.flag()));
        });
    }

    public UUID poolId() {
        return LanCodec.uuid(rows.get(RowKind.POOL_ID.key(0)));
    }

    /** Where each disk was last announced, also one that has left the pool since. */
    public NavigableMap<DiskId, Address> addresses() {
        return Collections.unmodifiableNavigableMap(addresses);
    }

    /** Empty for a disk that has never been announced. */
    public String hostOf(DiskId disk) {
        Address address = addresses.get(disk);
        return address == null ? "" : address.host();
    }

    public List<LanRequest.Enrolment> machines() {
        return List.copyOf(machines.values());
    }

    /** Whether this number was given to a new disk that has not been announced yet. */
    public boolean isAwaited(DiskId disk) {
        return rows.find(RowKind.AWAITED_DISK.key(disk.value())) != null;
    }

    Object run(LanCommand command, Function<Command, Object> others) {
        return switch (command) {
            case LanCommand.Once c -> calls.once(c, others);
            case LanCommand.NextSerial c -> pool.nextSerial(c.session());
            case LanCommand.NamePool c -> put(RowKind.POOL_ID.key(0), LanCodec.uuid(new Encoder(), c.pool()));
            case LanCommand.TakeDiskNumber _ -> takeDiskNumber();
            case LanCommand.PlaceDisk c -> place(c.disk(), c.address());
            case LanCommand.Enrol c -> enrol(c.machine(), c.revoked());
        };
    }

    private DiskId takeDiskNumber() {
        DiskId disk = pool.takeDiskNumber();
        rows.put(RowKind.AWAITED_DISK.key(disk.value()), new Encoder().flag(true));
        return disk;
    }

    private Done place(DiskId disk, Address address) {
        if (address.equals(addresses.get(disk))) {
            return Done.DONE;
        }
        rows.remove(RowKind.AWAITED_DISK.key(disk.value()));
        return put(RowKind.DISK_ADDRESS.key(disk.value()), LanCodec.address(new Encoder(), address));
    }

    private Done enrol(Machine machine, boolean revoked) {
        LanRequest.Enrolment known = machines.get(machine.id());
        return known != null && (known.revoked() || !revoked)
                ? Done.DONE
                : put(
                        RowKind.MACHINE.key(0, Name.of(machine.id())),
                        LanCodec.machine(new Encoder(), machine).flag(revoked));
    }

    private Done put(Key key, Encoder value) {
        rows.put(key, value);
        return Done.DONE;
    }
}
