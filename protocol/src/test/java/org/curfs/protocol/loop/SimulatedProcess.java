package org.curfs.protocol.loop;

import java.time.Duration;
import java.util.concurrent.Executor;

/** One process in a {@link SimulatedWorld}. When it dies, its tasks, timers and disk jobs go with it. */
public final class SimulatedProcess implements Executor, Clock {
    private final SimulatedWorld world;
    private boolean dead;

    public SimulatedProcess(SimulatedWorld world) {
        this.world = world;
    }

    public Environment environment() {
        return new Environment(this, this, world.environment().random());
    }

    public Executor newWorker() {
        Executor worker = world.newWorker();
        return task -> worker.execute(whileAlive(task));
    }

    public void kill() {
        dead = true;
    }

    public boolean isDead() {
        return dead;
    }

    @Override
    public void execute(Runnable task) {
        world.execute(whileAlive(task));
    }

    @Override
    public long wallNanos() {
        return world.wallNanos();
    }

    @Override
    public long monotonicNanos() {
        return world.monotonicNanos();
    }

    @Override
    public void schedule(Duration delay, Runnable task) {
        world.schedule(delay, whileAlive(task));
    }

    private Runnable whileAlive(Runnable task) {
        return () -> {
            if (!dead) {
                task.run();
            }
        };
    }
}
