package org.curfs.cli.rescue;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a restore did, or would do. Its JSON is that of {@code curfs meta restore --json}.
 *
 * @param restored false after a dry run
 * @param intactFiles those that have exactly the bytes that they had at the backup
 * @param goneFiles those of which nothing is left where it was
 * @param unknownFiles made of data that the backup does not know
 * @param remnants stripes with too few chunks to be read, which the pool deletes when it starts
 * @param salvageDirectory in the pool; null if nothing had to be put there
 * @param replacedBackup a backup of the metadata that was replaced, if that could be loaded
 */
public record RestoreReport(
        boolean restored,
        String backupTime,
        long intactFiles,
        List<Changed> changedFiles,
        List<String> goneFiles,
        long unknownFiles,
        long unknownBytes,
        long remnants,
        @Nullable String salvageDirectory,
        @Nullable String replacedBackup,
        List<String> warnings) {
    /**
     * A file whose data may have changed since the backup, with the path to which the restore moved what is left of it.
     */
    public record Changed(String path, String keptAt) {}
}
