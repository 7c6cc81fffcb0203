package org.curfs.meta.state;

import java.util.HashMap;
import java.util.Map;
import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;
import org.curfs.meta.health.Verdict;
import org.curfs.meta.table.Key;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.jspecify.annotations.Nullable;

/** Runs the maintenance commands ({@link Upkeep}), and keeps the records of the disks and of the scrubs. */
final class DiskMembership {
    private final Rows rows;
    private final PoolRows pool;
    private final StripeLayouts stripes;
    private final FirstReleaseRecord firstRelease;

    private final Generations generations;
    private final LostOpenings lostOpenings;
    private final Map<DiskId, DiskRecord> records = new HashMap<>();

    DiskMembership(
            Rows rows,
            PoolRows pool,
            StripeLayouts stripes,
            FirstReleaseRecord firstRelease,
            Generations generations,
            LostOpenings lostOpenings) {
        this.lostOpenings = lostOpenings;
        this.generations = generations;
        this.rows = rows;
        this.pool = pool;
        this.stripes = stripes;
        this.firstRelease = firstRelease;
        rows.watch(RowKind.DISK_RECORD, (key, _, after) -> {
            if (after == null) {
                records.remove(key.disk());
            } else {
                records.put(key.disk(), DiskRecord.decode(new Decoder(after)));
            }
        });
    }

    DiskRecord record(DiskId disk) {
        return records.getOrDefault(disk, DiskRecord.NONE);
    }

    ScrubRecord scrub() {
        Decoder row = rows.find(RowKind.SCRUB.key(0));
        return row == null ? ScrubRecord.NONE : ScrubRecord.decode(row);
    }

    Object run(Upkeep upkeep) {
        return switch (upkeep) {
            case Upkeep.ReserveDisk _ -> pool.takeDiskNumber();
            case Upkeep.AddDisk c -> add(c);
            case Upkeep.RemoveDisk c -> remove(c.disk());
            case Upkeep.NoteDisk c -> {
                requireMember(c.disk());
                yield save(c.disk(), c.record());
            }
            case Upkeep.Relayout c -> stripes.relayout(c.layout(), false);
            case Upkeep.Prove c -> stripes.relayout(c.layout(), true);
            case Upkeep.Dispute c -> stripes.dispute(c.stripe());
            case Upkeep.Upgrade _ -> firstRelease.end(this::record, false);
            case Upkeep.NoteScrub c -> {
                rows.put(RowKind.SCRUB.key(0), c.record().encode(new Encoder()));
                yield Done.DONE;
            }
            case Upkeep.NoteGeneration c -> {
                requireMember(c.disk());
                yield generations.save(c.disk(), c.generation());
            }
            case Upkeep.Overrule c -> overrule(c);
            case Upkeep.NoteCrash _ -> lostOpenings.noteCrash();
            case Upkeep.AdoptLanes c -> stripes.adopt(c.lanes());
            case Upkeep.NoteHeard c -> lostOpenings.noteHeard(c.disk());
        };
    }

    @Nullable
    Verdict overruling(DiskId disk) {
        Decoder row = rows.find(RowKind.OVERRULING.key(disk.value()));
        return row == null ? null : UpkeepCodec.verdict(row);
    }

    private Done overrule(Upkeep.Overrule command) {
        requireMember(command.disk());
        Key key = RowKind.OVERRULING.key(command.disk().value());
        Verdict verdict = command.verdict();
        if (verdict == null) {
            rows.remove(key);
        } else {
            rows.put(key, new Encoder().text(verdict.word()));
        }
        return Done.DONE;
    }

    private Done add(Upkeep.AddDisk command) {
        DiskId disk = command.disk();
        if (!pool.disks().containsKey(disk) && disk.value() > PoolCounter.LAST_DISK.get(rows)) {
            throw Fault.INVALID.because("The id " + disk + " was not reserved for a disk.");
        }
        DiskId old = command.replaces();
        if (old != null) {
            requireMember(old);
            save(old, record(old).moving(true, false));
        }
        pool.recordDisk(disk, command.path());
        return save(disk, record(disk).moving(false, true));
    }

    private Done remove(DiskId disk) {
        requireMember(disk);
        if (stripes.census().chunks(disk) > 0) {
            throw Fault.BUSY.because("Disk " + disk + " still holds chunks.");
        }
        pool.removeDisk(disk);
        lostOpenings.forget(disk);
        generations.remove(disk);
        rows.remove(RowKind.OVERRULING.key(disk.value()));
        rows.remove(RowKind.DISK_RECORD.key(disk.value()));
        return Done.DONE;
    }

    private Done save(DiskId disk, DiskRecord record) {
        if (!record.equals(record(disk))) {
            rows.put(RowKind.DISK_RECORD.key(disk.value()), record.encode(new Encoder()));
        }
        return Done.DONE;
    }

    private void requireMember(DiskId disk) {
        if (!pool.disks().containsKey(disk)) {
            throw Fault.NOT_FOUND.because("The pool has no disk " + disk + "; 'curfs status' lists its disks.");
        }
    }
}
