package org.curfs.bench.update;

import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.curfs.bench.update.baseline.Method;
import org.curfs.disk.Disk;
import org.curfs.protocol.loop.Environment;
import org.jspecify.annotations.Nullable;

/** The schemes that are compared. */
enum Contender {
    FL(Method.FL),
    PL(Method.PL),
    PLR(Method.PLR),
    PARIX(Method.PARIX),
    CURM_D(Method.CURM_D),
    CURM_DF(Method.CURM_DF),
    CURFS(null);

    private final @Nullable Method baseline;

    Contender(@Nullable Method baseline) {
        this.baseline = baseline;
    }

    /** Blocks to format the disks. */
    CompletableFuture<Store> create(List<Disk> disks, Environment env) throws IOException {
        return baseline == null ? PoolStore.create(disks, env) : BaselineStore.create(baseline, disks, env);
    }

    String title() {
        return name().replace('_', '-');
    }
}
