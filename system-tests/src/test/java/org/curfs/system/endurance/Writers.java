package org.curfs.system.endurance;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import org.curfs.protocol.meta.Label;

/** A writer of each {@link WritePattern}, in a folder and on a thread of its own. */
final class Writers {
    private static final Duration PATIENCE = Duration.ofMinutes(5);

    private final CrashingPool rig;
    private final SplittableRandom random;
    private final Map<WritePattern, Folder> folders = new EnumMap<>(WritePattern.class);
    private final AtomicLong steps = new AtomicLong();
    private final Queue<Throwable> failures = new ConcurrentLinkedQueue<>();
    private volatile boolean stopping;
    private volatile boolean crashing;

    /** Something that ends the mount. */
    interface Crash {
        void happen() throws Exception;
    }

    Writers(CrashingPool rig, SplittableRandom random, boolean closeCounts) throws IOException {
        this.rig = rig;
        this.random = random;
        for (WritePattern pattern : WritePattern.values()) {
            Folder folder = new Folder(rig.mountPoint().resolve(pattern.name()), closeCounts);
            folders.put(pattern, folder);
            rig.pin(folder.path(), pattern.pin);
            pattern.step(folder, random);
        }
    }

    /** How many changes have been acknowledged. */
    long steps() {
        return steps.get();
    }

    Folder folder(WritePattern pattern) {
        return folders.get(pattern);
    }

    /** Lets the writers take about so many steps between them. */
    void run(int count) throws Exception {
        run(count, null);
    }

    /** The same, with a crash while they are still at it. Only from then on may a call fail. */
    void run(int count, Crash crash) throws Exception {
        stopping = false;
        crashing = false;
        long target = steps.get() + count;
        CountDownLatch reached = new CountDownLatch(1);
        List<Thread> threads = new ArrayList<>();
        folders.forEach((pattern, folder) -> {
            SplittableRandom own = random.split();
            threads.add(Thread.ofPlatform().daemon().start(() -> write(pattern, own, target, reached)));
        });
        try {
            Label[] pins = {Label.READ_WRITE, Label.WRITE_ONLY, Label.READ_ONLY, null};
            rig.pin(
                    folder(WritePattern.DISK_IMAGE).path().resolve(WritePattern.FILE),
                    pins[random.nextInt(pins.length)]);
            assertThat(reached.await(PATIENCE.toSeconds(), TimeUnit.SECONDS))
                    .as("the writers get on")
                    .isTrue();
            if (crash != null && failures.isEmpty()) {
                crashing = true;
                crash.happen();
            }
        } finally {
            stopping = true;
        }
        for (Thread thread : threads) {
            assertThat(thread.join(PATIENCE)).as("a writer ends").isTrue();
        }
        if (!failures.isEmpty()) {
            throw new AssertionError("A writer failed.", failures.peek());
        }
    }

    /** After a crash, with the pool not yet mounted again. */
    void dropFiles() {
        for (Folder folder : folders.values()) {
            try {
                folder.closeFile();
            } catch (IOException _) {
                // The mount has gone.
            }
        }
    }

    void settle() throws IOException {
        for (Folder folder : folders.values()) {
            folder.settle();
        }
    }

    long verify() throws IOException {
        long bytes = 0;
        for (Folder folder : folders.values()) {
            bytes += folder.verify();
        }
        return bytes;
    }

    private void write(WritePattern pattern, SplittableRandom own, long target, CountDownLatch reached) {
        try {
            while (!stopping) {
                long before = steps.get();
                pattern.step(folder(pattern), own);
                if (steps.incrementAndGet() >= target) {
                    reached.countDown();
                }
                // Large files would otherwise take nearly all of the time.
                while (pattern == WritePattern.LARGE_FILES && !stopping && steps.get() < before + 200) {
                    LockSupport.parkNanos(Duration.ofMillis(5).toNanos());
                }
            }
        } catch (IOException | UnsupportedOperationException e) {
            // The second is how Java reports any failure to turn O_DIRECT on.
            if (!crashing) {
                failures.add(e);
            }
        } catch (RuntimeException | AssertionError e) {
            failures.add(e);
        } finally {
            reached.countDown();
        }
    }
}
