package org.curfs.cli.rescue;

import java.io.IOException;
import java.nio.file.Path;
import java.util.SplittableRandom;
import org.curfs.cli.pool.RealPool;
import org.curfs.protocol.Geometry;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/** A mounted 4+2 pool of six disks, and the commands under test. */
abstract class OnRealPool {
    static final int BLOCK = Geometry.BLOCK_BYTES;
    static final int REGION = RealPool.REGION;

    @TempDir
    Path top;

    RealPool pool;
    SplittableRandom random = new SplittableRandom(1);

    @BeforeEach
    void makePool() throws IOException {
        pool = RealPool.create(top, 6);
    }

    @AfterEach
    void stopPool() {
        pool.close();
    }

    /** None of them is zero. */
    byte[] bytes(int length) {
        byte[] bytes = new byte[length];
        for (int i = 0; i < length; i++) {
            bytes[i] = (byte) random.nextInt(1, 256);
        }
        return bytes;
    }

    byte[] create(String path, int length) {
        byte[] bytes = bytes(length);
        pool.write(path, 0, bytes);
        return bytes;
    }

    CheckReport check(int... missing) throws IOException {
        try (IdleDisks disks = IdleDisks.lock(pool.without(missing))) {
            return Check.run(disks, _ -> {});
        }
    }

    Path backupFile() {
        return top.resolve("backup");
    }

    /** Of the mount, or of the disks if there is none. */
    Backup.Report backUp() throws IOException {
        if (pool.pool != null) {
            return Backup.of(pool.pool, backupFile(), _ -> {});
        }
        try (IdleDisks disks = IdleDisks.lock(pool.paths)) {
            return Backup.of(disks, backupFile(), _ -> {});
        }
    }

    RestoreReport restore(int... missing) throws IOException {
        return restore(new Restore.Plan(backupFile(), null, false, false), missing);
    }

    RestoreReport restore(Restore.Plan plan, int... missing) throws IOException {
        try (IdleDisks disks = IdleDisks.lock(pool.without(missing))) {
            return Restore.run(disks, plan, _ -> {});
        }
    }
}
