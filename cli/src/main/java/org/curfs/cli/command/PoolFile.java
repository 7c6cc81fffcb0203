package org.curfs.cli.command;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.daemon.MountedPool;

/** A regular file or a directory in a mounted pool. */
record PoolFile(MountedPool pool, long inode, boolean directory) {
    /** Follows symbolic links. */
    static PoolFile of(String path) throws IOException {
        Path real;
        try {
            real = Path.of(path).toRealPath();
        } catch (NoSuchFileException e) {
            throw new Refusal(path + " does not exist; give a file or a directory in a mounted pool.");
        }
        MountedPool pool = MountedPool.around(real.toString());
        boolean directory = Files.isDirectory(real);
        if (!directory && !Files.isRegularFile(real)) {
            throw new Refusal(
                    path + " is a special file, which has no label or code; give a regular file or a directory.");
        }
        return new PoolFile(pool, (Long) Files.getAttribute(real, "unix:ino"), directory);
    }
}
