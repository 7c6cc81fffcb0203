package org.curfs.cli.plan;

import java.time.Duration;
import java.util.List;
import org.curfs.cli.daemon.GetUptime;
import org.curfs.erasure.availability.Downtime;
import org.curfs.protocol.Code;

/** The facts about the pool that a plan is made for, before any option overrides them. */
record PoolFacts(Code code, int disks, double dataBytes, Downtime downtime) {
    /** The pool that {@code curfs up} makes, with 1 TiB in it. */
    static final PoolFacts DEFAULT = new PoolFacts(new Code(4, 2), 6, 0x1p40, Downtime.DEFAULT);

    static PoolFacts of(GetUptime.Report pool) {
        List<Duration> outages =
                pool.outagesMillis().stream().map(Duration::ofMillis).toList();
        return new PoolFacts(
                new Code(pool.k(), pool.m()),
                pool.disks(),
                (double) pool.usedBytes(),
                new Downtime.Recorded(Duration.ofMillis(pool.watchedMillis()), outages));
    }
}
