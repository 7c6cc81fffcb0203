package org.curfs.system.simulation;

import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import org.curfs.disk.DiskFile;
import org.curfs.disk.FakeDisk;
import org.curfs.disk.Superblock;

/** Copies of simulated disks, made while they are in use, to be put back later. */
final class OldCopies {
    private final SeededRun run;
    private final Map<String, FakeDisk> copies = new HashMap<>();

    OldCopies(SeededRun run) {
        this.run = run;
    }

    /** Either a snapshot, as LVM takes one, or the end of a slow copy that began at the last call. */
    void take(FakeDisk disk) {
        FakeDisk now = disk.copy(run.random, () -> Runnable::run);
        FakeDisk begun = copies.get(disk.path());
        if (begun == null || run.oneIn(2)) {
            now.powerCut();
            now.setCapacityBytes(Integer.MAX_VALUE);
            copies.put(disk.path(), now);
            return;
        }
        try {
            copySomeFiles(now, begun, "");
            run.reached.add("copies made over a while");
        } catch (IOException _) {
            // A drive that is unplugged cannot be copied.
        }
    }

    /** Answers whether there was a copy. The disk must not be in use. */
    boolean putBack(FakeDisk disk) {
        FakeDisk copy = copies.get(disk.path());
        if (copy == null || !isDisk(copy)) {
            return false;
        }
        disk.becomeCopyOf(copy);
        run.reached.add("disks that went back in time");
        return true;
    }

    private static boolean isDisk(FakeDisk copy) {
        try {
            return Superblock.read(copy) instanceof Superblock.Valid;
        } catch (IOException _) {
            return false;
        }
    }

    private void copySomeFiles(FakeDisk from, FakeDisk to, String directory) throws IOException {
        for (String entry : from.list(directory)) {
            String name = directory.isEmpty() ? entry : directory + "/" + entry;
            if (name.matches("meta|chunks(/[^/]+)?")) {
                to.createDirectory(name);
                copySomeFiles(from, to, name);
            } else if (run.oneIn(2) && !name.equals(Superblock.FILE)) {
                copyFile(from, to, name);
            }
        }
        to.syncDirectory(directory);
    }

    /** Now and then the copy has read the start of the file before it changed. */
    private void copyFile(FakeDisk from, FakeDisk to, String name) throws IOException {
        boolean exists = to.list(name.substring(0, Math.max(0, name.lastIndexOf('/'))))
                .contains(name.substring(name.lastIndexOf('/') + 1));
        try (DiskFile source = from.open(name);
                DiskFile target = exists ? to.open(name) : to.create(name)) {
            int size = (int) source.size();
            int start = exists && run.oneIn(3) ? run.random.nextInt(size + 1) & -4096 : 0;
            byte[] bytes = new byte[size - start];
            source.read(start, bytes, 0, bytes.length);
            target.write(start, bytes, 0, bytes.length);
            target.truncate(size);
            target.sync();
        }
    }
}
