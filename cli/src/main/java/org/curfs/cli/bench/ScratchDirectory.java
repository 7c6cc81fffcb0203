package org.curfs.cli.bench;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.curfs.cli.console.Progress;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.console.Terminal;

/** A new directory for a run's files. It is removed when the run ends, also by a signal. */
final class ScratchDirectory implements Closeable {
    private static final Duration LAST_CALLS = Duration.ofMinutes(2);

    private final Path path;
    private final CompletableFuture<Boolean> removed;
    private final AtomicBoolean interrupted;

    private ScratchDirectory(Path path, CompletableFuture<Boolean> removed, AtomicBoolean interrupted) {
        this.path = path;
        this.removed = removed;
        this.interrupted = interrupted;
    }

    /** The JVM ends when its shutdown hooks do, so the hook holds a signal back until {@link #close}. */
    static ScratchDirectory in(Path directory) throws IOException {
        CompletableFuture<Boolean> removed = new CompletableFuture<>();
        AtomicBoolean interrupted = new AtomicBoolean();
        Runtime.getRuntime().addShutdownHook(new Thread(() -> {
            interrupted.set(true);
            if (!removed.completeOnTimeout(false, LAST_CALLS.toSeconds(), TimeUnit.SECONDS)
                    .join()) {
                Terminal.note("Could not remove the benchmark's files; delete curfs-bench-* in " + directory + ".");
            }
        }));
        try {
            return new ScratchDirectory(Files.createTempDirectory(directory, "curfs-bench-"), removed, interrupted);
        } catch (IOException e) {
            removed.complete(true);
            String why = e instanceof FileSystemException named && named.getReason() != null
                    ? named.getReason()
                    : Refusal.reason(e);
            throw new Refusal(
                    "Cannot make files in " + directory + " (" + why + "); give a directory that you may write to.");
        }
    }

    Path resolve(String name) {
        return path.resolve(name);
    }

    boolean isInterrupted() {
        return interrupted.get();
    }

    @Override
    public void close() throws IOException {
        try {
            List<Path> files;
            try (Stream<Path> listing = Files.list(path)) {
                files = listing.toList();
            }
            for (int i = 0; i < files.size(); i++) {
                Terminal.progress(new Progress("Cleaning up", "", i, files.size()));
                Files.delete(files.get(i));
            }
            Files.delete(path);
            Terminal.endProgress();
            removed.complete(true);
        } finally {
            removed.complete(false);
        }
    }
}
