package org.curfs.fuse.jnr;

import jnr.ffi.Pointer;
import jnr.ffi.annotations.Delegate;
import jnr.ffi.types.size_t;
import org.jspecify.annotations.Nullable;
import ru.serce.jnrfuse.LibFuse;

/** The functions of libfuse 2 that serve a mount which is already made. Public only so that jnr can implement it. */
public interface LibFuse2 extends LibFuse {
    /**
     * A callback in libfuse's {@code struct fuse_operations}, with its arguments as the registers hold them. The
     * callbacks of jnr-fuse decode names with the default charset, in which two names can become one.
     */
    interface Operation {
        @Delegate
        int call(long a, long b, long c, long d, long e);
    }

    /**
     * The C function {@code fuse_new}, which must be looked up by version: its bare name finds one with other
     * arguments.
     */
    interface FuseNew {
        @Delegate
        @Nullable
        Pointer call(Pointer channel, Pointer arguments, Pointer operations, @size_t long size, @Nullable Pointer data);
    }

    int fuse_opt_add_arg(Pointer arguments, String argument);

    void fuse_opt_free_args(Pointer arguments);

    Pointer fuse_kern_chan_new(int descriptor);

    Pointer dlvsym(@Nullable Pointer library, String symbol, String version);

    int fuse_loop(Pointer fuse);

    void fuse_destroy(Pointer fuse);
}
