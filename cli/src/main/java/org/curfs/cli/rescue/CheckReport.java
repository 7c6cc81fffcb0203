package org.curfs.cli.rescue;

import java.util.List;
import java.util.Locale;
import org.curfs.protocol.meta.PoolStatus;
import org.jspecify.annotations.Nullable;

/**
 * The findings of an offline check, which are also the JSON of {@code curfs check --json}.
 *
 * @param problems sentences about superblocks, metadata, journals and whole disks
 * @param openLanes those that had unmerged logs, as after a crash
 * @param degradedStripes those that lack a chunk or have bad blocks, but whose files can be read in full
 * @param next what to do, if anything
 * @param unnamedLostStripes those that cannot be read in full, and whose files are not known
 * @param unchecked sentences about what the check could not see
 */
public record CheckReport(
        String health,
        List<DiskReport> disks,
        List<String> problems,
        long files,
        long stripes,
        long checkedBytes,
        long openLanes,
        long degradedStripes,
        List<String> repairableFiles,
        List<String> lostFiles,
        @Nullable String next,
        long unnamedLostStripes,
        List<String> unchecked) {
    /** Of a check that had all of the metadata. */
    public CheckReport(
            String health,
            List<DiskReport> disks,
            List<String> problems,
            long files,
            long stripes,
            long checkedBytes,
            long openLanes,
            long degradedStripes,
            List<String> repairableFiles,
            List<String> lostFiles,
            @Nullable String next) {
        this(
                health,
                disks,
                problems,
                files,
                stripes,
                checkedBytes,
                openLanes,
                degradedStripes,
                repairableFiles,
                lostFiles,
                next,
                0,
                List.of());
    }

    /**
     * One disk's state in the result of {@code curfs check}.
     *
     * @param badChunks stale, missing, out of step with the others, or with bad blocks
     */
    public record DiskReport(int id, String path, String state, long badChunks) {}

    public int exitCode() {
        return PoolStatus.Health.valueOf(health.toUpperCase(Locale.ROOT)).ordinal();
    }
}
