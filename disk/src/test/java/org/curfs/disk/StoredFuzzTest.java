package org.curfs.disk;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.UUID;
import org.curfs.protocol.wire.Fuzz;
import org.junit.jupiter.api.Test;

class StoredFuzzTest {
    private static final int RING_BYTES = 4096;
    private static final int CHECKPOINT_BYTES = 57;
    private static final long SALT = 77;

    private final FakeDisk disk = new FakeDisk("disk", 1 << 20, new SplittableRandom(1), () -> Runnable::run);

    @Test
    void aSuperblockIsDamagedOrMakesSense() throws Exception {
        new Superblock(new UUID(1, 2), 3, 4, 2, 6).write(disk);
        Fuzz.of(List.of(Arrays.copyOf(read(Superblock.FILE), 48))).run(2000, fields -> {
            write(Superblock.FILE, Fuzz.seal(Arrays.copyOf(fields, 4096), 8, 12, 4096));
            if (!(Superblock.read(disk) instanceof Superblock.Valid(Superblock found, var _))) {
                return false;
            }
            assertThat(List.of(found.diskNumber(), found.k() - 1, found.m() - 1, found.diskCount()))
                    .allMatch(n -> n >= 0);
            return true;
        });
    }

    @Test
    void aRingWithAnyCheckpointOpensAndTakesRecordsOrHasRotted() throws Exception {
        List<byte[]> checkpoints = new ArrayList<>();
        for (long tail : List.of(0L, 40L, 512L)) {
            try (DiskFile file = disk.create("checkpoint")) {
                new Checkpoint(SALT, RING_BYTES, 1, 1, tail, 512, tail == 40).writeDurably(file);
            }
            checkpoints.add(Arrays.copyOf(read("checkpoint"), CHECKPOINT_BYTES));
        }
        byte[] batch = batch(records());
        Fuzz.of(checkpoints).refusing(LogRotException.class).run(3000, checkpoint -> open(checkpoint, batch));
    }

    @Test
    void aRingWithAnyRecordsOpensAndTakesMoreOrHasRotted() throws Exception {
        try (DiskFile file = disk.create("checkpoint")) {
            new Checkpoint(SALT, RING_BYTES, 1, 1, 0, 0, false).writeDurably(file);
        }
        byte[] checkpoint = read("checkpoint");
        Fuzz.of(List.of(records()))
                .refusing(LogRotException.class)
                .run(3000, records -> open(checkpoint, batch(records)));
    }

    /** A batch's length, and then its body. */
    private static byte[] records() {
        ByteBuffer body = ByteBuffer.allocate(80).putInt(512);
        byte[] batch = new byte[512];
        new Framing(SALT).signRecord(batch, 40, 40, 20);
        new Framing(SALT).signRecord(batch, 68, 68, 9);
        ByteBuffer.wrap(batch).putInt(85, Framing.END_TAG);
        return body.put(batch, 40, body.remaining()).array();
    }

    private static byte[] batch(byte[] records) {
        ByteBuffer given = ByteBuffer.wrap(Arrays.copyOf(records, RING_BYTES - 36));
        int length = Math.clamp(given.getInt(), Framing.BATCH_HEADER_BYTES, RING_BYTES);
        byte[] batch = ByteBuffer.allocate(RING_BYTES)
                .position(Framing.BATCH_HEADER_BYTES)
                .put(given)
                .array();
        new Framing(SALT).signBatch(batch, 0, length, 1, 0);
        return batch;
    }

    private boolean open(byte[] checkpoint, byte[] ring) throws IOException {
        ByteBuffer file = ByteBuffer.allocate(Checkpoint.AREA_BYTES + RING_BYTES);
        file.put(Fuzz.seal(Arrays.copyOf(checkpoint, CHECKPOINT_BYTES), 0, 4, CHECKPOINT_BYTES));
        write("log", file.put(Checkpoint.AREA_BYTES, ring).array());
        DiskQueue queue = new DiskQueue(disk, "log", Runnable::run);
        RingLog log = RingLog.open(disk, "log", queue, (_, _) -> {});
        byte[] record = {1, 2, 3};
        if (log.hasRoom(record.length, 1)) {
            log.append(record);
            log.close().join();
            List<byte[]> replayed = new ArrayList<>();
            log = RingLog.open(disk, "log", queue, (_, found) -> replayed.add(found));
            assertThat(replayed).endsWith(record);
        }
        log.close().join();
        return true;
    }

    private byte[] read(String name) throws IOException {
        try (DiskFile file = disk.open(name)) {
            byte[] bytes = new byte[(int) file.size()];
            file.read(0, bytes, 0, bytes.length);
            return bytes;
        }
    }

    private void write(String name, byte[] bytes) throws IOException {
        try (DiskFile file = disk.create(name)) {
            file.write(0, bytes, 0, bytes.length);
            file.sync();
        }
        disk.syncDirectory("");
    }
}
