package org.curfs.system.endurance;

import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.curfs.cli.fixture.Run;

/** A cgroup, of version 1 or 2, whose processes share a limit on memory and have no swap. The page cache counts. */
final class MemoryGroup implements AutoCloseable {
    private static final Path TOP = Path.of("/sys/fs/cgroup");

    private final boolean version2 = Files.exists(TOP.resolve("cgroup.controllers"));
    private final Path directory;

    MemoryGroup(long limitBytes) throws IOException {
        // In version 2 a group that has processes, as this one's has, can have no children with limits.
        directory = Files.createTempDirectory(version2 ? TOP : ownGroup(), "curfs-test");
        try {
            Run.ok("chmod", "755", directory);
            set(version2 ? "memory.max" : "memory.limit_in_bytes", limitBytes);
            String swap = version2 ? "memory.swap.max" : "memory.swappiness";
            if (Files.exists(directory.resolve(swap))) {
                set(swap, 0);
            }
        } catch (IOException e) {
            Files.delete(directory);
            throw e;
        }
    }

    /** The start of a command that runs the words after it in this group. */
    List<String> wrapper() {
        return List.of(
                "sh",
                "-c",
                "echo $$ >\"$0\" && exec \"$@\"",
                directory.resolve("cgroup.procs").toString());
    }

    /** What cannot be reclaimed: all but the page cache of files. */
    long heldBytes() throws IOException {
        return figure("memory.stat", version2 ? "anon" : "rss") + figure("memory.stat", "shmem");
    }

    /** How many processes the kernel has killed for lack of memory. */
    long kills() throws IOException {
        return figure(version2 ? "memory.events" : "memory.oom_control", "oom_kill");
    }

    /** Kills what is left in the group. */
    @Override
    public void close() throws IOException {
        await().atMost(Duration.ofMinutes(1)).until(() -> {
            List<String> members = Files.readAllLines(directory.resolve("cgroup.procs"));
            members.stream()
                    .map(pid -> ProcessHandle.of(Long.parseLong(pid)))
                    .flatMap(Optional::stream)
                    .forEach(ProcessHandle::destroyForcibly);
            return members.isEmpty();
        });
        Files.delete(directory);
    }

    private static Path ownGroup() throws IOException {
        return Files.readAllLines(Path.of("/proc/self/cgroup")).stream()
                .map(line -> line.split(":", 3))
                .filter(fields -> fields[1].equals("memory"))
                .map(fields -> Path.of(TOP.toString(), "memory", fields[2]))
                .findFirst()
                .orElseThrow(() -> new IOException("This machine has no cgroups for memory."));
    }

    private void set(String file, long value) throws IOException {
        Files.writeString(directory.resolve(file), Long.toString(value));
    }

    private long figure(String file, String name) throws IOException {
        return Files.readAllLines(directory.resolve(file)).stream()
                .filter(line -> line.startsWith(name + " "))
                .mapToLong(line -> Long.parseLong(line.substring(name.length() + 1)))
                .findFirst()
                .orElseThrow();
    }
}
