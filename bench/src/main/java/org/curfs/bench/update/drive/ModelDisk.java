package org.curfs.bench.update.drive;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.nio.file.NoSuchFileException;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.random.RandomGenerator;
import java.util.stream.Stream;
import org.curfs.disk.Disk;
import org.curfs.disk.DiskFile;
import org.curfs.disk.DiskSpace;
import org.jspecify.annotations.Nullable;

/**
 * A simulated hard disk. A job runs at once, on real bytes. The accesses that it caused then take their turns on the
 * drive, between those of other workers, and only after the last does the loop hear of its result.
 */
public final class ModelDisk implements Disk, AutoCloseable {
    private static final long LARGEST_FILE_BYTES = 1L << 30;

    private final String path;
    private final VirtualTime time;
    private final RandomGenerator random;
    private final Arena memory = Arena.ofConfined();
    private final Drive drive;
    private final PageCache cache;
    private final Map<String, ModelFile> files = new HashMap<>();
    private final Set<String> directories = new HashSet<>(Set.of(""));
    private @Nullable IOException failure;

    public ModelDisk(String path, VirtualTime time, long cacheBytes, RandomGenerator random) {
        this.path = path;
        this.time = time;
        this.random = random;
        drive = new Drive(time);
        cache = new PageCache(cacheBytes);
    }

    public Drive drive() {
        return drive;
    }

    public void dropCache() {
        cache.dropCleanPages();
    }

    @Override
    public String path() {
        return path;
    }

    @Override
    public DiskFile open(String name) throws IOException {
        ModelFile file = files.get(name);
        if (file == null) {
            throw new NoSuchFileException(path + "/" + name);
        }
        return file;
    }

    /** A file starts anywhere on the platter, as on a disk that has been in use. */
    @Override
    public DiskFile create(String name) {
        long page = random.nextLong((Drive.CAPACITY_BYTES - LARGEST_FILE_BYTES) / PageCache.PAGE_BYTES);
        ModelFile file = files.computeIfAbsent(name, _ -> new ModelFile(cache, memory, page * PageCache.PAGE_BYTES));
        file.truncate(0);
        return file;
    }

    @Override
    public void createDirectory(String name) {
        directories.add(name);
    }

    @Override
    public void rename(String from, String to) throws IOException {
        ModelFile file = files.remove(from);
        if (file == null) {
            throw new NoSuchFileException(path + "/" + from);
        }
        files.put(to, file);
    }

    @Override
    public void delete(String name) {
        files.remove(name);
        directories.remove(name);
    }

    @Override
    public List<String> list(String directory) throws IOException {
        if (!directories.contains(directory)) {
            throw new NoSuchFileException(path + "/" + directory);
        }
        String prefix = directory.isEmpty() ? "" : directory + "/";
        return Stream.concat(files.keySet().stream(), directories.stream())
                .filter(name -> name.startsWith(prefix))
                .map(name -> name.substring(prefix.length()))
                .filter(rest -> !rest.isEmpty() && !rest.contains("/"))
                .sorted()
                .toList();
    }

    @Override
    public void syncDirectory(String directory) {
        cache.commitMetadata();
    }

    /** No experiment comes near filling the drive. */
    @Override
    public DiskSpace space() {
        return new DiskSpace(Drive.CAPACITY_BYTES, Drive.CAPACITY_BYTES, path);
    }

    @Override
    public void probe() throws IOException {
        if (failure != null) {
            throw failure;
        }
    }

    @Override
    public void fail(IOException cause) {
        failure = cause;
    }

    @Override
    public @Nullable IOException failure() {
        return failure;
    }

    @Override
    public Executor newWorker(String name) {
        return new Worker();
    }

    @Override
    public void close() {
        memory.close();
    }

    private final class Worker implements Executor {
        private final Queue<Runnable> jobs = new ArrayDeque<>();

        @Override
        public void execute(Runnable job) {
            jobs.add(job);
            if (jobs.size() == 1) {
                time.at(time.monotonicNanos(), this::start);
            }
        }

        private void start() {
            // What was done outside any job, such as formatting, takes no time.
            cache.takeTurns();
            List<Runnable> outcomes = time.runHolding(jobs.element());
            proceed(cache.takeTurns().iterator(), outcomes);
        }

        private void proceed(Iterator<List<Drive.Access>> turns, List<Runnable> outcomes) {
            if (turns.hasNext()) {
                drive.serve(turns.next(), () -> proceed(turns, outcomes));
                return;
            }
            outcomes.forEach(time::execute);
            jobs.remove();
            if (!jobs.isEmpty()) {
                time.execute(this::start);
            }
        }
    }
}
