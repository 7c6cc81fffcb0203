package org.curfs.fuse.jnr;

import java.io.IOException;
import java.lang.ref.Reference;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import jnr.ffi.LibraryLoader;
import jnr.ffi.Pointer;
import jnr.ffi.Runtime;
import jnr.ffi.Struct;
import org.curfs.fuse.jnr.LibFuse2.FuseNew;
import org.curfs.fuse.linux.FuseDevice;
import org.curfs.fuse.posix.AccessTimes;
import org.curfs.protocol.Done;
import org.curfs.volume.Volume;

/**
 * Serves a FUSE mount through libfuse 2 and jnr-fuse, as the fallback frontend. Each request holds one of a few threads
 * until it is answered.
 */
public final class JnrSession {
    private static final int THREADS = 8;

    /** The kernel takes each name of a hard link for a file of its own, so attributes must not be cached. */
    private static final String OPTIONS =
            "-obig_writes,use_ino,attr_timeout=0,entry_timeout=3600,negative_timeout=3600";

    private static final int FUSE_ARGS_BYTES = 24;

    private final Runtime runtime = Runtime.getSystemRuntime();
    private final OperationTable table = new OperationTable(runtime);

    private JnrSession() {}

    /** Starts serving. The future completes when the mount has ended. */
    public static CompletableFuture<Done> serve(FuseDevice device, Volume volume, AccessTimes accessTimes)
            throws IOException {
        LibFuse2 library;
        try {
            library = LibraryLoader.create(LibFuse2.class).failImmediately().load("libfuse.so.2");
        } catch (LinkageError e) {
            throw new IOException(
                    "The jnr frontend cannot load libfuse 2; install the package libfuse2, or use the native frontend.",
                    e);
        }
        JnrSession session = new JnrSession();
        PathOperations operations = new PathOperations(volume, accessTimes, library);
        session.bindNames(operations);
        session.bindAttributes(operations);
        session.bindOpenFiles(new HandleOperations(volume, accessTimes));
        return session.start(library, device);
    }

    private void bindNames(PathOperations to) {
        table.bind(table.readlink, (path, buffer, size, _, _) -> to.readLink(path, buffer, size));
        table.bind(table.mknod, (path, mode, device, _, _) -> to.makeNode(path, (int) mode, (int) device));
        table.bind(table.mkdir, (path, mode, _, _, _) -> to.makeDirectory(path, (int) mode));
        table.bind(table.symlink, (target, path, _, _, _) -> to.makeSymlink(target, path));
        table.bind(table.create, (path, mode, info, _, _) -> to.create(path, (int) mode, info));
        table.bind(table.open, (path, info, _, _, _) -> to.open(path, info));
        table.bind(table.opendir, (path, info, _, _, _) -> to.openDirectory(path, info));
        table.bind(table.unlink, (path, _, _, _, _) -> to.remove(path, false));
        table.bind(table.rmdir, (path, _, _, _, _) -> to.remove(path, true));
        table.bind(table.rename, (from, path, _, _, _) -> to.rename(from, path));
        table.bind(table.link, (from, path, _, _, _) -> to.link(from, path));
    }

    private void bindAttributes(PathOperations to) {
        table.bind(table.getattr, (path, stat, _, _, _) -> to.stat(path, stat));
        table.bind(table.chmod, (path, mode, _, _, _) -> to.changeMode(path, (int) mode));
        table.bind(table.chown, (path, uid, gid, _, _) -> to.changeOwner(path, (int) uid, (int) gid));
        table.bind(table.utimens, (path, times, _, _, _) -> to.changeTimes(path, times));
        table.bind(table.truncate, (path, size, _, _, _) -> to.truncate(path, size));
        table.bind(table.statfs, (_, statvfs, _, _, _) -> to.capacity(statvfs));
        table.bind(
                table.setxattr, (path, name, value, size, flags) -> to.setXattr(path, name, value, size, (int) flags));
        table.bind(table.getxattr, (path, name, buffer, size, _) -> to.getXattr(path, name, buffer, size));
        table.bind(table.listxattr, (path, buffer, size, _, _) -> to.listXattrs(path, buffer, size));
        table.bind(table.removexattr, (path, name, _, _, _) -> to.removeXattr(path, name));
    }

    private void bindOpenFiles(HandleOperations to) {
        table.bind(table.read, (_, buffer, size, offset, info) -> to.read(info, buffer, size, offset));
        table.bind(table.write, (_, buffer, size, offset, info) -> to.write(info, buffer, size, offset));
        table.bind(table.flush, (_, info, _, _, _) -> to.flush(info));
        table.bind(table.fsync, (_, _, info, _, _) -> to.sync(info));
        table.bind(table.fsyncdir, (_, _, info, _, _) -> to.sync(info));
        table.bind(table.fgetattr, (_, stat, info, _, _) -> to.stat(info, stat));
        table.bind(table.ftruncate, (_, size, info, _, _) -> to.truncate(info, size));
        table.bind(table.fallocate, (_, mode, offset, length, info) -> to.allocate(info, (int) mode, offset, length));
        table.bind(table.readdir, (_, buffer, filler, cookie, info) -> to.list(info, buffer, filler, cookie));
    }

    private CompletableFuture<Done> start(LibFuse2 library, FuseDevice device) throws IOException {
        Pointer arguments = runtime.getMemoryManager().allocateDirect(FUSE_ARGS_BYTES, true);
        library.fuse_opt_add_arg(arguments, "curfs");
        library.fuse_opt_add_arg(arguments, OPTIONS);
        Pointer channel = library.fuse_kern_chan_new(device.handOver());
        Pointer fuse = CMemory.function(FuseNew.class, library.dlvsym(null, "fuse_new", "FUSE_2.6"))
                .call(channel, arguments, Struct.getMemory(table), Struct.size(table), null);
        library.fuse_opt_free_args(arguments);
        if (fuse == null) {
            throw new IOException("libfuse 2 refused to start; install version 2.9, or use the native frontend.");
        }
        // Threads of libfuse's own would be attached to the JVM and detached again for every request.
        CompletableFuture<Done> ended = new CompletableFuture<>();
        AtomicInteger running = new AtomicInteger(THREADS);
        for (int i = 0; i < THREADS; i++) {
            Thread.ofPlatform().name("fuse-jnr-" + i).daemon().start(() -> {
                try {
                    library.fuse_loop(fuse);
                } finally {
                    Reference.reachabilityFence(table);
                }
                if (running.decrementAndGet() == 0) {
                    library.fuse_destroy(fuse);
                    ended.complete(Done.DONE);
                }
            });
        }
        return ended;
    }
}
