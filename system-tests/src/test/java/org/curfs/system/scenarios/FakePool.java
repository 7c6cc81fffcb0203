package org.curfs.system.scenarios;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.curfs.chunk.fixture.PoolFixture;
import org.curfs.cli.pool.FormatSizes;
import org.curfs.cli.pool.LocalPool;
import org.curfs.meta.repair.Healer;
import org.curfs.protocol.Code;
import org.curfs.protocol.Done;
import org.curfs.protocol.Transport;
import org.curfs.protocol.meta.Healing;
import org.curfs.protocol.meta.HealingRequest;
import org.curfs.system.simulation.FakeOpener;
import org.curfs.volume.PoolVolume;

/** A whole {@link LocalPool} on fake disks: it watches its disks and repairs itself, as a mounted pool does. */
final class FakePool extends PoolFixture {
    final FakeOpener opener = new FakeOpener(world, disks);
    LocalPool pool;

    FakePool(Code code, int diskCount, long diskBytes) throws IOException {
        super(diskCount, diskBytes);
        FormatSizes sizes = new FormatSizes(code, GEOMETRY, _ -> JOURNAL_BYTES, META_LOG_BYTES);
        LocalPool.format(List.copyOf(disks), sizes, world.environment().random(), Instant.EPOCH);
        mount();
    }

    FakePool() throws IOException {
        this(new Code(4, 2), 6, 256 << 20);
    }

    @Override
    public void mount() {
        pool = await(opener.start(false, Healer.DEFAULT_MEMBERSHIP_TIMEOUT, JOURNAL_BYTES));
    }

    @Override
    protected CompletableFuture<Done> stop() {
        return pool.stop();
    }

    @Override
    public PoolVolume volume() {
        return pool.volume();
    }

    @Override
    public Transport transport() {
        return pool.transport();
    }

    /** Waits until the pool has no work on itself left. */
    Healing settle() {
        Healing healing;
        do {
            world.runFor(Duration.ofSeconds(5));
            healing = await(pool.ask(new HealingRequest.GetHealing()));
        } while (!healing.idle());
        return healing;
    }
}
