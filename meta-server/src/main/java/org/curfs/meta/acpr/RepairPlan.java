package org.curfs.meta.acpr;

import java.util.List;
import org.curfs.protocol.DiskId;

/**
 * Rounds of repair, the most endangered stripes first. In one round no disk is read twice and no stripe appears twice.
 * The steps for one stripe count on those before them: when a step fails or a disk dies, plan again.
 */
public record RepairPlan(List<Round> rounds, List<Blocked> blocked) {
    public RepairPlan {
        rounds = List.copyOf(rounds);
        blocked = List.copyOf(blocked);
    }

    /** Steps that can run side by side. */
    public record Round(List<Step> steps) {
        public Round {
            steps = List.copyOf(steps);
        }
    }

    /** Puts one chunk on a disk that holds no other chunk of its stripe. */
    public sealed interface Step {
        ChunkId chunk();

        DiskId target();
    }

    /** A copy off the disk that still has the chunk. */
    public record Migration(ChunkId chunk, DiskId source, DiskId target) implements Step {}

    /** Packets go down a chain of k holders, each adding its share, and from the last to the target. */
    public record Reconstruction(ChunkId chunk, List<Helper> chain, DiskId target) implements Step {
        public Reconstruction {
            chain = List.copyOf(chain);
        }
    }

    /** A surviving chunk of the same stripe, by index, and its holder. */
    public record Helper(int index, DiskId disk) {}

    /** A chunk that cannot be repaired as things stand. */
    public record Blocked(ChunkId chunk, Obstacle obstacle) {}

    /** Why not. */
    public enum Obstacle {
        /** Fewer than k chunks of its stripe can be read. */
        TOO_FEW_SOURCES,
        /** Every disk with room already holds a chunk of its stripe. */
        NO_TARGET
    }
}
