package org.curfs.meta.log;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.curfs.disk.Disk;
import org.curfs.disk.DiskQueue;
import org.curfs.disk.RingLog;

/** An open copy of the log: an image, and a ring with the commands after it, each behind its 8-byte index. */
final class LogCopy {
    final RingLog ring;
    final long ringId;

    private Image image;

    /** The commands after the image. The ring bounds them. */
    private final List<byte[]> tail;

    private LogCopy(RingLog ring, long ringId, Image image, List<byte[]> tail) {
        this.ring = ring;
        this.ringId = ringId;
        this.image = image;
        this.tail = tail;
    }

    /** Blocking. */
    static LogCopy open(Disk disk, DiskQueue queue, Image image, long ringId) throws IOException {
        List<byte[]> tail = new ArrayList<>();
        RingLog ring = RingLog.open(disk, MetaFiles.ringName(ringId), queue, (_, record) -> {
            if (record.length < Long.BYTES) {
                throw new IOException("A record is too short to hold a command.");
            }
            long index = ByteBuffer.wrap(record).getLong();
            if (index == image.lastIndex() + tail.size() + 1) {
                tail.add(Arrays.copyOfRange(record, Long.BYTES, record.length));
            } else if (index > image.lastIndex()) {
                throw new IOException("The commands before number " + index + " are missing.");
            }
        });
        return new LogCopy(ring, ringId, image, tail);
    }

    Image image() {
        return image;
    }

    long lastIndex() {
        return image.lastIndex() + tail.size();
    }

    /** The commands after one index up to another, neither before the end of the image. */
    List<byte[]> commands(long after, long last) {
        return List.copyOf(tail.subList((int) (after - image.lastIndex()), (int) (last - image.lastIndex())));
    }

    /** The bytes of commands that a mount would have to replay. */
    long commandBytes() {
        long tailBytes = tail.stream().mapToLong(command -> command.length).sum();
        return image.bytes() - image.snapshotBytes() + tailBytes;
    }

    boolean hasRoom(int bytes) {
        return ring.hasRoom(Long.BYTES + bytes, 1);
    }

    void append(byte[] command) {
        ring.append(ByteBuffer.allocate(Long.BYTES).putLong(lastIndex() + 1).array(), command);
        tail.add(command);
    }

    /** Appends what another copy of the same history has beyond this one, and tells whether that could be done. */
    boolean catchUp(LogCopy ahead) {
        if (lastIndex() > ahead.lastIndex() || lastIndex() < ahead.image.lastIndex()) {
            return false;
        }
        for (byte[] command : ahead.commands(lastIndex(), ahead.lastIndex())) {
            if (!hasRoom(command.length)) {
                return false;
            }
            append(command);
        }
        return true;
    }

    void replaceImage(Image newer) {
        tail.subList(0, (int) (newer.lastIndex() - image.lastIndex())).clear();
        image = newer;
    }
}
