package org.curfs.disk;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;

class LendingTest {
    private final Map<String, Thread> ran = new ConcurrentHashMap<>();

    @Test
    void aLenderTakesAllBriefJobsButOnlyTheLastSlowOne() {
        Lending.run(() -> List.of("a", "b").forEach(name -> new Worker(name).execute(job(name), true)));
        Lending.run(() -> List.of("c", "d").forEach(name -> new Worker(name).execute(job(name))));

        await().until(() -> ran.size() == 4);
        assertThat(ran.get("c").getName()).isEqualTo("c");
        assertThat(List.of(ran.get("a"), ran.get("b"), ran.get("d"))).containsOnly(Thread.currentThread());
    }

    @Test
    void aSlowJobDoesNotWaitBehindABriefOneThatBlocks() {
        Lending.run(() -> {
            new Worker("slow").execute(job("slow"));
            new Worker("stuck").execute(() -> await().until(() -> ran.containsKey("slow")), true);
        });

        assertThat(ran.get("slow").getName()).isEqualTo("slow");
    }

    @Test
    void aLenderThatIsKeptBusyHandsItsJobsOver() {
        Lending.run(() -> {
            new Worker("a").execute(job("a"), true);
            Lending.end();
            new Worker("b").execute(job("b"), true);
            await().until(() -> ran.size() == 2);
        });

        assertThat(ran.values()).doesNotContain(Thread.currentThread());
    }

    @Test
    void jobsKeepTheirOrderWhoeverRunsThem() {
        Worker worker = new Worker("mixed");
        List<Integer> order = Collections.synchronizedList(new ArrayList<>());
        for (int i = 0; i < 10_000; i++) {
            int number = i;
            Runnable submit = () -> worker.execute(() -> order.add(number), number % 2 == 0);
            (i % 3 == 0 ? (Executor) Runnable::run : (Executor) Lending::run).execute(submit);
        }

        await().until(() -> order.size() == 10_000);
        assertThat(order).isSorted();
    }

    @Test
    void aJobThatWaitsBehindOneThatHangsGoesToItsOwnWorker() throws InterruptedException {
        Semaphore thawed = new Semaphore(0);
        AtomicBoolean replaced = new AtomicBoolean();
        Thread lender = Thread.ofPlatform()
                .start(() -> Lending.runWithoutWaiting(
                        () -> {
                            new Worker("frozen").execute(thawed::acquireUninterruptibly, true);
                            new Worker("sound").execute(job("sound"), true);
                        },
                        () -> replaced.set(true)));

        await().until(() -> {
            Lending.relieveStuckThreads();
            return ran.containsKey("sound");
        });

        assertThat(ran.get("sound").getName()).isEqualTo("sound");
        assertThat(replaced).isTrue();
        thawed.release();
        lender.join();
    }

    private Runnable job(String name) {
        return () -> ran.put(name, Thread.currentThread());
    }
}
