package org.curfs.cli.rescue;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.curfs.protocol.meta.Label;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Random histories around a backup. {@code -Dcurfs.histories=N} runs more. The seed fixes the operations, not the
 * timing.
 */
class RestoreHistoryTest extends OnRealPool {
    private final Map<String, byte[]> files = new TreeMap<>();
    private final Set<String> touched = new HashSet<>();
    private int[] away = {};
    private int made;

    static IntStream seeds() {
        return IntStream.range(0, Integer.getInteger("curfs.histories", 3));
    }

    @ParameterizedTest
    @MethodSource("seeds")
    void aFileIsEitherReportedOrExactlyAsItWas(int seed) throws IOException {
        random = new SplittableRandom(seed);
        for (int i = 0; i < 12; i++) {
            createOne();
        }
        live(12);
        boolean offline = random.nextBoolean();
        if (offline) {
            stop();
        }
        assertThat(backUp().unverifiedFiles()).isEmpty();
        Map<String, byte[]> then = new TreeMap<>(files);
        touched.clear();
        if (offline) {
            pool.mount(away);
        }
        live(12);
        stop();
        pool.loseMetadata();
        int[] absent = random.nextBoolean() ? away : new int[0];

        RestoreReport report = restore(new Restore.Plan(backupFile(), null, true, false), absent);

        Set<String> reported = new HashSet<>(report.goneFiles());
        report.changedFiles().forEach(file -> reported.add(file.path()));
        assertThat(touched).containsAll(reported);
        pool.mount();
        then.forEach((path, bytes) -> assertThat(
                        pool.find(path).map(_ -> pool.read(path)).orElse(null))
                .as(path)
                .isEqualTo(reported.contains(path) ? null : bytes));
        files.clear();
        then.keySet().removeAll(reported);
        files.putAll(then);
        goOnLiving();
    }

    /** Growing shows what lies past a file's end, and losing two disks shows whether the parity is right. */
    private void goOnLiving() throws IOException {
        List.copyOf(files.keySet()).forEach(path -> resize(path, files.get(path).length + 2 * BLOCK));
        for (int i = 0; i < 6; i++) {
            createOne();
            change(pick());
        }
        pool.awaitWhole();
        pool.unmount();
        CheckReport report = check();
        assertThat(report.health()).as("%s", report).isEqualTo("ok");
        pool.mount(1 + random.nextInt(3), 4 + random.nextInt(3));
        files.forEach((path, bytes) -> assertThat(pool.read(path)).as(path).isEqualTo(bytes));
    }

    private void live(int steps) throws IOException {
        for (int i = 0; i < steps; i++) {
            switch (random.nextInt(10)) {
                case 0 -> createOne();
                case 1 -> pool.merge();
                case 2 -> {
                    if (away.length > 0) {
                        stop();
                        pool.mount().awaitWhole();
                    }
                    stop();
                    away = random.ints(1, 7).distinct().limit(random.nextInt(3)).toArray();
                    pool.mount(away);
                }
                default -> change(pick());
            }
        }
    }

    private void change(String path) {
        touched.add(path);
        int size = files.get(path).length;
        switch (random.nextInt(8)) {
            case 0 -> {
                pool.delete(path.substring(1));
                files.remove(path);
                createOne();
            }
            case 1 -> resize(path, random.nextInt(size + 1));
            case 2 -> write(path, size, 1 + random.nextInt(3 * BLOCK));
            case 3 -> write(path, 0, REGION);
            case 4 -> {
                int from = random.nextInt(size + 1);
                pool.volume().punch(pool.inode(path), from, 5 * BLOCK).join();
                files.put(path, files.get(path).clone());
                Arrays.fill(files.get(path), from, Math.min(size, from + 5 * BLOCK), (byte) 0);
            }
            default -> {
                pool.pool
                        .volume()
                        .pin(pool.inode(path), random.nextBoolean() ? Label.READ_WRITE : Label.WRITE_ONLY)
                        .join();
                write(path, random.nextInt(size + 1), 1 + random.nextInt(2 * BLOCK));
            }
        }
    }

    private void createOne() {
        String path = "/file" + made++;
        files.put(path, new byte[0]);
        write(
                path,
                random.nextInt(4) == 0 ? 3 * BLOCK : 0,
                1 + random.nextInt(random.nextBoolean() ? 4 * BLOCK : 2 * REGION));
    }

    private void write(String path, int offset, int length) {
        byte[] bytes = bytes(length);
        pool.write(path, offset, bytes);
        files.put(path, Arrays.copyOf(files.get(path), Math.max(files.get(path).length, offset + length)));
        System.arraycopy(bytes, 0, files.get(path), offset, length);
    }

    private void resize(String path, int size) {
        pool.volume().truncate(pool.inode(path), size).join();
        files.put(path, Arrays.copyOf(files.get(path), size));
    }

    private String pick() {
        return List.copyOf(files.keySet()).get(random.nextInt(files.size()));
    }

    private void stop() {
        if (random.nextBoolean()) {
            pool.unmount();
        } else {
            pool.kill();
        }
    }
}
