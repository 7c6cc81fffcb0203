package org.curfs.meta;

import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.curfs.meta.log.CommandLog;
import org.curfs.meta.log.MirroredLog;
import org.curfs.meta.table.Table;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;

/** Where a meta server keeps its metadata. This is what tells a pool on one machine from a pool on a LAN. */
sealed interface MetadataStore {
    /** A pool on one machine. The log lies on the pool's own disks, and the server owns the table of its state. */
    record OneMachine(MirroredLog log, Table table) implements MetadataStore {
        @Override
        public Optional<MirroredLog> mirror() {
            return Optional.of(log);
        }

        @Override
        public CompletableFuture<Done> close() {
            return log.close().whenComplete((_, _) -> table.close());
        }
    }

    /** A pool on a LAN. The log lies on none of the pool's disks, and the state outlives each leader's server. */
    record Lan(CommandLog log) implements MetadataStore {
        @Override
        public Optional<MirroredLog> mirror() {
            return Optional.empty();
        }

        @Override
        public CompletableFuture<Done> close() {
            return log.close();
        }
    }

    CommandLog log();

    /** The log if it lies on the pool's disks. Then it needs space on them, and must follow their coming and going. */
    Optional<MirroredLog> mirror();

    /** Makes the log durable, and lets go of all that the server owns. */
    CompletableFuture<Done> close();

    /** Whether the log may still need this disk. */
    default boolean needs(DiskId disk) {
        return mirror().filter(log -> log.countsOn(disk)).isPresent();
    }

    default boolean isOnLan() {
        return this instanceof Lan;
    }
}
