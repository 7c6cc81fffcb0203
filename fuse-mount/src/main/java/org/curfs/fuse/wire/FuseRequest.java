package org.curfs.fuse.wire;

import java.nio.ByteBuffer;
import org.curfs.fuse.meter.IoMeter;
import org.curfs.fuse.wire.FuseStructs.InHeader;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.meta.Name;

/**
 * One message from the kernel. The header is copied and stays valid. The body lies in the reader's buffer, so it must
 * be read before the handler returns, never in a callback. Offsets count from the start of the body, and one that the
 * message does not reach is refused.
 */
final class FuseRequest {
    final Opcode opcode;
    final long unique;
    final InodeId inode;
    final Caller caller;

    private final ByteBuffer message;
    private final int bodyBytes;
    private final long arrivedNanos = System.nanoTime();

    FuseRequest(ByteBuffer message, int length) {
        if (length < InHeader.BYTES || message.getInt(InHeader.LEN) != length) {
            throw malformed();
        }
        this.message = message;
        bodyBytes = length - InHeader.BYTES;
        opcode = Opcode.of(message.getInt(InHeader.OPCODE));
        unique = message.getLong(InHeader.UNIQUE);
        inode = new InodeId(message.getLong(InHeader.NODEID));
        caller = new Caller(message.getInt(InHeader.UID), message.getInt(InHeader.GID), message.getInt(InHeader.PID));
    }

    int int32(int offset) {
        return message.getInt(position(offset, Integer.BYTES));
    }

    long int64(int offset) {
        return message.getLong(position(offset, Long.BYTES));
    }

    /** A size that the kernel asks for, which a reply must be able to hold. */
    int size(int offset) {
        int size = int32(offset);
        if (size < 0 || size > Handshake.MAX_DATA_BYTES) {
            throw malformed();
        }
        return size;
    }

    byte[] bytes(int offset, int length) {
        int position = position(offset, length);
        byte[] bytes = new byte[length];
        message.get(position, bytes);
        return bytes;
    }

    /** The bytes up to the next zero. */
    Name name(int offset) {
        int end = offset;
        while (message.get(position(end, 1)) != 0) {
            end++;
        }
        return Name.of(bytes(offset, end - offset));
    }

    /** Counts a read, a write or a sync that is being answered. */
    void count(boolean succeeded, int replyBytes) {
        IoMeter meter = switch (opcode) {
            case READ -> IoMeter.READS;
            case WRITE -> IoMeter.WRITES;
            case FSYNC, FSYNCDIR -> IoMeter.SYNCS;
            default -> null;
        };
        if (meter != null && succeeded) {
            meter.succeeded(arrivedNanos, opcode == Opcode.WRITE ? bodyBytes - FuseStructs.WriteIn.BYTES : replyBytes);
        } else if (meter != null) {
            meter.failed();
        }
    }

    private int position(int offset, int length) {
        if (offset < 0 || length < 0 || offset > bodyBytes - length) {
            throw malformed();
        }
        return InHeader.BYTES + offset;
    }

    private static RuntimeException malformed() {
        return Fault.IO.because("The kernel sent a malformed request.");
    }
}
