package org.curfs.system.scenarios;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.curfs.protocol.Code;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.chunk.DiskCounters;
import org.curfs.protocol.loop.SimulatedWorld;
import org.curfs.protocol.meta.Healing;
import org.curfs.protocol.meta.HealingRequest;
import org.curfs.system.simulation.SharedPool;
import org.curfs.volume.SharedVolume;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ScrubResumeTest {
    private static final int STRIPES = 256;

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aScrubGoesOnWhereItWasAfterARestartAndItsEndIsRemembered(boolean crash) throws IOException {
        FakePool fake = new FakePool();
        InodeId file = fake.create("file", fake.random(STRIPES * FakePool.REGION));
        fake.rotBlock(fake.layout(file, 0), 4, 0);
        fake.rotBlock(fake.layout(file, STRIPES - 1), 4, 0);
        Supplier<Healing> healing = () -> fake.await(fake.pool.ask(new HealingRequest.GetHealing()));
        fake.jobTime = Duration.ofMillis(50);
        fake.await(fake.pool.ask(new HealingRequest.Scrub()));
        runUntil(fake.world, healing, STRIPES / 3);
        assertThat(healing.get().lastScrubMillis()).isZero();

        if (crash) {
            fake.cutPower();
        } else {
            fake.unmount();
        }
        fake.jobTime = Duration.ZERO;
        fake.mount();
        long mountedMillis =
                TimeUnit.NANOSECONDS.toMillis(fake.world.environment().clock().wallNanos());
        fake.world.runFor(Duration.ofSeconds(30));
        Healing ended = healing.get();
        assertThat(ended.scrub()).isEqualTo(new Healing.Scrubbed(STRIPES, 0, 0, 2));
        assertThat(ended.lastScrubMillis()).isBetween(mountedMillis, mountedMillis + 30_000);
        long allBytes = STRIPES * FakePool.REGION * 3L / 2;
        assertThat(fake.total(DiskCounters::readBytes)).isLessThan(allBytes * 2 / 3);

        fake.cutPower();
        fake.mount();
        assertThat(healing.get().scrub()).isEqualTo(ended.scrub());
        assertThat(healing.get().lastScrubMillis()).isEqualTo(ended.lastScrubMillis());
    }

    @Test
    void aNewLeaderFinishesTheScrub() throws IOException {
        SimulatedWorld world = new SimulatedWorld(1);
        SharedPool pool = new SharedPool(world, new Code(2, 1), 3);
        SharedVolume volume = pool.mount("client");
        InodeId file = pool.create(volume, "file");
        byte[] bytes = new byte[STRIPES * SharedPool.GEOMETRY.regionBytes()];
        world.environment().random().nextBytes(bytes);
        world.await(volume.write(file, 0, bytes));
        world.await(volume.sync(file));
        pool.ask(new HealingRequest.Scrub());
        Healing before = runUntil(world, () -> pool.ask(new HealingRequest.GetHealing()), STRIPES - 1);
        assertThat(before.scrub().left()).isPositive();

        pool.leader.process.kill();
        pool.elect(Duration.ZERO);
        Healing ended = pool.settle();
        assertThat(ended.scrub()).isEqualTo(new Healing.Scrubbed(STRIPES, 0, 0, 0));
        assertThat(ended.lastScrubMillis()).isPositive();
    }

    private static Healing runUntil(SimulatedWorld world, Supplier<Healing> healing, long left) {
        Healing now = healing.get();
        while (now.scrub().left() > left) {
            world.runFor(Duration.ofMillis(5));
            now = healing.get();
        }
        return now;
    }
}
