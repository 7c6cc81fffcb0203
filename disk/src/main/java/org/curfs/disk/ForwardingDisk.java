package org.curfs.disk;

import java.io.IOException;
import java.util.List;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * A base class for wrappers of a {@link Disk}, which passes every call on. A subclass overrides those that it wants to
 * see.
 */
public abstract class ForwardingDisk implements Disk {
    private final Disk disk;

    protected ForwardingDisk(Disk disk) {
        this.disk = disk;
    }

    @Override
    public String path() {
        return disk.path();
    }

    @Override
    public DiskFile open(String name) throws IOException {
        return disk.open(name);
    }

    @Override
    public DiskFile create(String name) throws IOException {
        return disk.create(name);
    }

    @Override
    public void createDirectory(String name) throws IOException {
        disk.createDirectory(name);
    }

    @Override
    public void rename(String from, String to) throws IOException {
        disk.rename(from, to);
    }

    @Override
    public void delete(String name) throws IOException {
        disk.delete(name);
    }

    @Override
    public List<String> list(String directory) throws IOException {
        return disk.list(directory);
    }

    @Override
    public void syncDirectory(String directory) throws IOException {
        disk.syncDirectory(directory);
    }

    @Override
    public DiskSpace space() throws IOException {
        return disk.space();
    }

    @Override
    public void probe() throws IOException {
        disk.probe();
    }

    @Override
    public void fail(IOException cause) {
        disk.fail(cause);
    }

    @Override
    public @Nullable IOException failure() {
        return disk.failure();
    }

    @Override
    public boolean spins() {
        return disk.spins();
    }

    @Override
    public DiskBudget budget() {
        return disk.budget();
    }

    @Override
    public Executor newWorker(String name) {
        return disk.newWorker(name);
    }
}
