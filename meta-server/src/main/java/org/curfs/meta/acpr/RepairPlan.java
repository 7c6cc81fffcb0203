package org.curfs.meta.acpr;

import java.util.List;
import org.curfs.protocol.DiskId;

/**
 * A schedule of chunk repairs, in rounds, with the most endangered stripes first. In one round no disk is read twice
 * and no stripe appears twice. The steps for one stripe count on those before them: when a step fails or a disk dies,
 * plan again.
 */
public record RepairPlan(List<Round> rounds, List<Blocked> blocked) {
    public RepairPlan {
        rounds = List.copyOf(rounds);
        blocked = List.copyOf(blocked);
    }

    /** The repair steps that can run in parallel. */
    public record Round(List<Step> steps) {
        public Round {
            steps = List.copyOf(steps);
        }
    }

    /** The repair of one chunk, which puts it on a disk that holds no other chunk of its stripe. */
    public sealed interface Step {
        ChunkId chunk();

        DiskId target();
    }

    /** A repair that copies the chunk from the disk that still has it. */
    public record Migration(ChunkId chunk, DiskId source, DiskId target) implements Step {}

    /**
     * A repair that decodes the chunk from k others. Packets go down a chain of their disks, each of which adds its
     * share, and the last disk sends the result to the target.
     */
    public record Reconstruction(ChunkId chunk, List<Helper> chain, DiskId target) implements Step {
        public Reconstruction {
            chain = List.copyOf(chain);
        }
    }

    /** A surviving chunk that a reconstruction reads: its index in the stripe, and its disk. */
    public record Helper(int index, DiskId disk) {}

    /** A chunk that cannot be repaired as things stand. */
    public record Blocked(ChunkId chunk, Obstacle obstacle) {}

    /** The reason why a chunk cannot be repaired. */
    public enum Obstacle {
        /** Fewer than k chunks of its stripe can be read. */
        TOO_FEW_SOURCES,
        /** Every disk with room already holds a chunk of its stripe. */
        NO_TARGET
    }
}
