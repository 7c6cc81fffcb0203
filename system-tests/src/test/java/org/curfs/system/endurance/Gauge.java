package org.curfs.system.endurance;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.curfs.cli.daemon.GetStats;
import org.curfs.cli.fixture.Run;

/** Something that a mount must not take ever more of. */
enum Gauge {
    RESIDENT_KIB(16 << 10) {
        @Override
        long read(CrashingPool rig) throws IOException {
            return Files.readAllLines(proc(rig, "status")).stream()
                    .filter(line -> line.startsWith("VmRSS:"))
                    .mapToLong(line -> Long.parseLong(line.replaceAll("\\D", "")))
                    .sum();
        }
    },
    THREADS(4) {
        @Override
        long read(CrashingPool rig) {
            return proc(rig, "task").toFile().list().length;
        }
    },
    DESCRIPTORS(24) {
        @Override
        long read(CrashingPool rig) {
            return proc(rig, "fd").toFile().list().length;
        }
    },
    JOURNALS_KIB(8 << 10) {
        @Override
        long read(CrashingPool rig) throws IOException {
            return rig.ask(new GetStats()).totals().get("journal_used_bytes") >> 10;
        }
    },
    METADATA_KIB(1 << 10) {
        @Override
        long read(CrashingPool rig) {
            return kibibytesIn(rig, "meta");
        }
    },
    CHUNKS_KIB(32 << 10) {
        @Override
        long read(CrashingPool rig) {
            return kibibytesIn(rig, "chunks");
        }
    };

    /** By how much it swings with the files of the moment. */
    final long swing;

    Gauge(long swing) {
        this.swing = swing;
    }

    abstract long read(CrashingPool rig) throws IOException;

    private static Path proc(CrashingPool rig, String name) {
        return Path.of("/proc", Long.toString(rig.process().pid()), name);
    }

    /** A file may go while {@code du} looks, which it then fails for. */
    private static long kibibytesIn(CrashingPool rig, String directory) {
        return rig.disks().stream()
                .mapToLong(disk -> Long.parseLong(
                        Run.of("du", "-sk", disk.resolve(directory)).out().split("\\s")[0]))
                .sum();
    }
}
