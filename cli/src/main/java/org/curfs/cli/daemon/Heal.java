package org.curfs.cli.daemon;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.curfs.cli.console.Progress;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.disks.Directory;
import org.curfs.cli.disks.Formatter;
import org.curfs.cli.disks.PoolDirectory;
import org.curfs.cli.pool.LocalPool;
import org.curfs.common.Internal;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.meta.Expectation;
import org.curfs.protocol.meta.HealingRequest;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** The requests of {@code repair}, {@code scrub} and {@code disk}. Each answers with how the pool is afterwards. */
public sealed interface Heal extends Request<StatusReport> {
    @Override
    default Class<StatusReport> replyType() {
        return StatusReport.class;
    }

    /** Repairs all that can be, without waiting for absent disks. */
    record Repair(boolean follow) implements Heal {
        @Override
        public CompletableFuture<StatusReport> serve(Site site, Consumer<Progress> progress) {
            // A disk that has only just come back must not be given up.
            return site.pool()
                    .lookAtDisks()
                    .thenCompose(_ -> site.pool().ask(new HealingRequest.Repair()))
                    .thenCompose(_ -> new WorkWaiter(site, progress)
                            .until(healing -> !follow
                                    || (healing.toRepair() == 0
                                            && healing.scrub().left() + healing.toBalance() > 0)));
        }
    }

    /** Checks every stripe, and repairs what that finds. */
    record Scrub(boolean follow) implements Heal {
        @Override
        public CompletableFuture<StatusReport> serve(Site site, Consumer<Progress> progress) {
            return site.pool()
                    .ask(new HealingRequest.Scrub())
                    .thenCompose(_ -> new WorkWaiter(site, progress)
                            .until(healing -> !follow
                                    || (healing.toRepair() + healing.scrub().left() == 0 && healing.toBalance() > 0)));
        }
    }

    /** Adds the disk at a real path, perhaps in place of another. */
    record AddDisk(String path, @Nullable Integer replaces, boolean follow) implements Heal {
        @Override
        public CompletableFuture<StatusReport> serve(Site site, Consumer<Progress> progress) throws IOException {
            if (!(site.pool() instanceof LocalPool pool)) {
                throw new Refusal(
                        "On a LAN a disk joins when 'curfs chunk-server' is started on it; do that, and then drain any disk that it replaces.");
            }
            Path disk = Path.of(path);

            boolean made = Formatter.prepareNewcomer(disk, Path.of(site.place()));
            PoolDirectory.remember(Path.of(site.place()), disk);
            return pool.addDisk(path, replaces == null ? null : new DiskId(replaces))
                    .exceptionallyComposeAsync(failure -> {
                        undo(site, disk, made);
                        return CompletableFuture.failedFuture(failure);
                    })
                    .thenCompose(_ -> new WorkWaiter(site, progress).until(_ -> !follow));
        }

        /** A disk that got as far as being a member keeps its link. */
        private static void undo(Site site, Path disk, boolean made) {
            try {
                if (site.pool().status().join().disks().stream()
                        .noneMatch(each -> each.path().equals(disk.toString()))) {
                    PoolDirectory.forget(Path.of(site.place()), disk);
                    if (made && Directory.inspect(disk).names().isEmpty()) {
                        Files.deleteIfExists(disk);
                    }
                }
            } catch (IOException e) {
                LoggerFactory.getLogger(Heal.class).warn("Could not tidy up {}: {}", disk, Refusal.reason(e));
            }
        }
    }

    /** Moves everything off a disk, which then leaves the pool. */
    record DrainDisk(int disk, boolean follow) implements Heal {
        @Override
        public CompletableFuture<StatusReport> serve(Site site, Consumer<Progress> progress) {
            return site.pool()
                    .ask(new HealingRequest.Drain(new DiskId(disk)))
                    .thenCompose(_ -> new WorkWaiter(site, progress).until(_ -> !follow));
        }
    }

    /** Puts a person's verdict in place of a drive's, or with null ends that, and moves the chunks that this calls for. */
    @Internal
    record OverruleDisk(int disk, @Nullable String verdict, boolean follow) implements Heal {
        @Override
        public CompletableFuture<StatusReport> serve(Site site, Consumer<Progress> progress) {
            return site.pool()
                    .ask(new HealingRequest.Overrule(new DiskId(disk), verdict))
                    .thenCompose(
                            _ -> new WorkWaiter(site, progress).until(healing -> !follow || healing.toRepair() == 0));
        }
    }

    /** Announces what will happen to a disk, and moves the chunks that this puts at high risk. */
    record ExpectDisk(int disk, Expectation expectation, boolean follow) implements Heal {
        @Override
        public CompletableFuture<StatusReport> serve(Site site, Consumer<Progress> progress) {
            return site.pool()
                    .ask(new HealingRequest.Expect(new DiskId(disk), expectation))
                    .thenCompose(
                            _ -> new WorkWaiter(site, progress).until(healing -> !follow || healing.toRepair() == 0));
        }
    }
}
