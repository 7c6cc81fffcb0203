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

/**
 * The maintenance requests behind {@code curfs repair}, {@code curfs scrub} and {@code curfs disk}. Each replies with
 * the pool's status, and first waits for the work if {@code follow} is set.
 */
public sealed interface Heal extends Request<StatusReport> {
    @Override
    default Class<StatusReport> replyType() {
        return StatusReport.class;
    }

    /** The request to repair all that can be repaired now, without waiting for absent disks to return. */
    record Repair(boolean follow) implements Heal {
        @Override
        public CompletableFuture<StatusReport> serve(Site site, Consumer<Progress> progress) {
            // Look for returned disks first, so that one that has only just come back is not given up.
            return site.pool()
                    .lookAtDisks()
                    .thenCompose(_ -> site.pool().ask(new HealingRequest.Repair()))
                    .thenCompose(_ -> new WorkWaiter(site, progress)
                            .until(healing -> !follow
                                    || (healing.toRepair() == 0
                                            && healing.scrub().left() + healing.toBalance() > 0)));
        }
    }

    /** The request to check the checksums and parity of every stripe, and to repair what is wrong. */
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

    /** The request to add the disk at a real path to the pool, perhaps in place of another. */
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

        /** Cleans up after a failed addition. A disk that did become a member keeps its link. */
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

    /** The request to move all data off a disk, which then leaves the pool. */
    record DrainDisk(int disk, boolean follow) implements Heal {
        @Override
        public CompletableFuture<StatusReport> serve(Site site, Consumer<Progress> progress) {
            return site.pool()
                    .ask(new HealingRequest.Drain(new DiskId(disk)))
                    .thenCompose(_ -> new WorkWaiter(site, progress).until(_ -> !follow));
        }
    }

    /**
     * The request to override a drive's health verdict with an operator's, or with null to remove the override. It also
     * moves the chunks that the new verdict calls for.
     */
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

    /**
     * The request that announces a disk's coming reboot, maintenance or failure, and moves the chunks that this puts at
     * high risk.
     */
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
