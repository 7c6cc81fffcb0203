package org.curfs.meta.log;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import org.curfs.disk.DiskFile;
import org.curfs.disk.DiskQueue;
import org.curfs.disk.FakeDisk;
import org.curfs.disk.RingLog;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.wire.Fuzz;
import org.junit.jupiter.api.Test;

class LogFuzzTest {
    private static final long HEAD_SALT = 0x6375_7266_736d_6574L;

    private final SplittableRandom random = new SplittableRandom(1);
    private final FakeDisk disk = new FakeDisk("disk", 1 << 24, random, () -> Runnable::run);

    @Test
    void aHeadIsDamagedOrHoldsAnElection() throws Exception {
        Roster roster = new Roster(new TreeMap<>(Map.of(new DiskId(1), "/a", new DiskId(2), "/b")), 1, 1 << 20, 3);
        new MetaFiles(disk)
                .writeHead(new LogHead(4, roster, new LogHead.Stored(Seal.first(5), new Image(6, 4096, 8192, 7), 6)));
        disk.delete("meta/head-b");
        try (DiskFile file = disk.open("meta/head-a")) {
            Fuzz.of(List.of(Frames.read(file, 0, HEAD_SALT)))
                    .refusing(PoolException.class)
                    .run(3000, payload -> {
                        Frames.write(file, 0, HEAD_SALT, payload);
                        file.sync();
                        MirroredLog.requireEnough(Map.of(new DiskId(1), disk), true);
                        LogHead head = new MetaFiles(disk).readHead().orElseThrow();
                        assertThat(head.roster().quorum())
                                .isLessThan(head.roster().paths().size());
                        assertThat(head.copy().seal().epoch()).isNotNegative();
                        assertThat(head.roster().logBytes()).isBetween(512L, 1L << 30);
                        return true;
                    });
        }
    }

    @Test
    void aRecordOfTheRingIsTheNextCommandOrDamage() throws Exception {
        disk.createDirectory("meta");
        DiskQueue queue = new DiskQueue(disk, "log", Runnable::run);
        byte[] sample = ByteBuffer.allocate(12).putLong(8).array();
        Fuzz.of(List.of(sample)).refusing(IOException.class).run(500, record -> {
            RingLog.format(disk, MetaFiles.ringName(6), 16 << 10, random);
            RingLog ring = RingLog.open(disk, MetaFiles.ringName(6), queue, (_, _) -> {});
            ring.append(Arrays.copyOf(record, Math.min(record.length, 8000)));
            ring.close().join();
            LogCopy copy = LogCopy.open(disk, queue, new Image(6, 0, 0, 7), 6);
            assertThat(copy.lastIndex()).isBetween(7L, 8L);
            return copy.ring.close().join();
        });
    }
}
