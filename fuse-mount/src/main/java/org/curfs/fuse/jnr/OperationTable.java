package org.curfs.fuse.jnr;

import java.util.ArrayList;
import java.util.List;
import jnr.ffi.Runtime;
import jnr.ffi.Struct;
import org.curfs.fuse.jnr.LibFuse2.Operation;
import org.curfs.fuse.linux.Errno;
import ru.serce.jnrfuse.struct.FuseOperations;

/** A {@code struct fuse_operations} whose callbacks take raw arguments and answer a failure with its errno. */
final class OperationTable extends FuseOperations {
    /** The bit fields {@code flag_nullpath_ok}, {@code flag_nopath} and {@code flag_utime_omit_ok}. */
    private static final int FLAGS = 0b111;

    /** jnr holds callbacks weakly. */
    private final List<Operation> callbacks = new ArrayList<>();

    OperationTable(Runtime runtime) {
        super(runtime);
        useMemory(runtime.getMemoryManager().allocateDirect(Struct.size(this), true));
        Struct.getMemory(this).putInt(flag_nullpath_ok.offset(), FLAGS);
    }

    void bind(Func<?> member, Operation operation) {
        Operation guarded = (a, b, c, d, e) -> {
            try {
                return operation.call(a, b, c, d, e);
            } catch (Throwable failure) {
                // jnr would answer 0, which is success.
                return -Errno.of(failure);
            }
        };
        callbacks.add(guarded);
        Struct.getMemory(this)
                .putPointer(
                        member.offset(), getRuntime().getClosureManager().getClosurePointer(Operation.class, guarded));
    }
}
