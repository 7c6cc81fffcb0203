package org.curfs.meta.log;

import java.io.IOException;
import java.util.HexFormat;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.random.RandomGenerator;
import org.curfs.disk.Disk;
import org.curfs.disk.DiskFile;
import org.curfs.disk.RingLog;
import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;
import org.curfs.meta.codec.Versions;
import org.jspecify.annotations.Nullable;

/** The files under {@code meta/} on one disk. Every method blocks, and they are called one at a time. */
final class MetaFiles {
    static final String DIRECTORY = "meta";
    private static final int VERSION = 1;
    private static final long HEAD_SALT = 0x6375_7266_736d_6574L;
    private static final int COMMAND_FRAME_BYTES = 128 * 1024;
    private static final long SYNC_EVERY_BYTES = 8 << 20;

    private record Numbered(long serial, LogHead head) {}

    private final Disk disk;

    /**
     * The head is kept twice, and overwritten in place so that a full disk can still be stamped. One file is whole
     * while the other is written, and both are the same afterwards, so rot never brings an older head back. The file
     * that holds the newest head is last in this list.
     */
    private List<String> headNames = List.of(DIRECTORY + "/head-a", DIRECTORY + "/head-b");

    private long headSerial;
    private boolean headsExist;

    MetaFiles(Disk disk) {
        this.disk = disk;
    }

    static String ringName(long id) {
        return DIRECTORY + "/log-" + HexFormat.of().toHexDigits(id);
    }

    private static String imageName(long id) {
        return DIRECTORY + "/image-" + HexFormat.of().toHexDigits(id);
    }

    /** The newest head that is whole, if any is. */
    Optional<LogHead> readHead() {
        Optional<LogHead> newest = Optional.empty();
        List<String> names = headNames;
        for (String name : names) {
            Numbered found = readHeadFile(name);
            if (found != null && found.serial() > headSerial) {
                headSerial = found.serial();
                newest = Optional.of(found.head());
                headNames = name.equals(names.getLast()) ? names : names.reversed();
            }
        }
        return newest;
    }

    boolean hasBothHeads() {
        return headNames.stream().allMatch(name -> readHeadFile(name) != null);
    }

    void writeHead(LogHead head) throws IOException {
        Encoder out = new Encoder().number(VERSION).number(++headSerial);
        head.encode(out);
        makeDirectory();
        for (String name : headNames) {
            try (DiskFile file = isThere(name) ? disk.open(name) : disk.create(name)) {
                Frames.write(file, 0, HEAD_SALT, out.toBytes());
                file.sync();
            }
            if (!headsExist) {
                disk.syncDirectory(DIRECTORY);
            }
        }
        headsExist = true;
    }

    /** Deletes every image and ring but those of this copy. The head on disk must name no others. */
    void sweep(LogHead.@Nullable Stored kept) throws IOException {
        makeDirectory();
        for (String file : disk.list(DIRECTORY)) {
            String name = DIRECTORY + "/" + file;
            boolean needed =
                    kept != null && (name.equals(imageName(kept.image().id())) || name.equals(ringName(kept.ringId())));
            if (!needed && (file.startsWith("image-") || file.startsWith("log-"))) {
                disk.delete(name);
            }
        }
    }

    void deleteImageAndRing(long id) throws IOException {
        disk.delete(imageName(id));
        disk.delete(ringName(id));
    }

    byte[] readFrame(Image image, long position) throws IOException {
        try (DiskFile file = disk.open(imageName(image.id()))) {
            return Frames.read(file, position, image.id());
        }
    }

    void verify(Image image) throws IOException {
        long position = 0;
        while (position < image.bytes()) {
            position += Frames.frameBytes(readFrame(image, position));
        }
    }

    /** Durably adds the commands that follow an image. They count once a head names the result. */
    Image extend(Image image, List<byte[]> commands) throws IOException {
        long position = image.bytes();
        try (DiskFile file = disk.open(imageName(image.id()))) {
            Iterator<byte[]> rest = commands.iterator();
            while (rest.hasNext()) {
                Encoder frame = new Encoder();
                while (rest.hasNext() && frame.length() < COMMAND_FRAME_BYTES) {
                    frame.bytes(rest.next());
                }
                position = Frames.write(file, position, image.id(), frame.toBytes());
            }
            file.sync();
        }
        return new Image(image.id(), image.snapshotBytes(), position, image.lastIndex() + commands.size());
    }

    /** Durably writes a state as a copy with no commands yet. It counts once a head names the result. */
    LogHead.Stored writeFirstCopy(StateMachine machine, Seal seal, long logBytes, RandomGenerator random)
            throws IOException {
        long id = random.nextLong();
        Draft draft = draft(id);
        try (StateMachine.Snapshot snapshot = machine.snapshot()) {
            for (byte[] part = snapshot.next(); part != null; part = snapshot.next()) {
                draft.add(part);
            }
        }
        Image image = draft.finish(0);
        RingLog.format(disk, ringName(id), logBytes, random);
        return new LogHead.Stored(seal, image, id);
    }

    Draft draft(long id) {
        return new Draft(id);
    }

    private @Nullable Numbered readHeadFile(String name) {
        try (DiskFile file = disk.open(name)) {
            Decoder in = new Decoder(Frames.read(file, 0, HEAD_SALT));
            Versions.require(in.number(), VERSION);
            return new Numbered(in.number(), LogHead.decode(in));
        } catch (IOException | IllegalArgumentException damaged) {
            return null;
        }
    }

    private boolean isThere(String name) throws IOException {
        return headsExist || disk.list(DIRECTORY).contains(name.substring(DIRECTORY.length() + 1));
    }

    private void makeDirectory() throws IOException {
        if (!headsExist) {
            disk.createDirectory(DIRECTORY);
            disk.syncDirectory("");
        }
    }

    /** A new image file, while the state is being written to it. */
    final class Draft {
        private final long id;
        private @Nullable DiskFile file;
        private long bytes;
        private long syncedBytes;

        private Draft(long id) {
            this.id = id;
        }

        void add(byte[] part) throws IOException {
            if (file == null) {
                makeDirectory();
                file = disk.create(imageName(id));
            }
            bytes = Frames.write(file, bytes, id, part);
            if (bytes - syncedBytes > SYNC_EVERY_BYTES) {
                // Sync now and then, because many dirty pages would hold up the syncs of the logs on the same drive.
                file.sync();
                syncedBytes = bytes;
            }
        }

        Image finish(long lastIndex) throws IOException {
            try (DiskFile written = Objects.requireNonNull(file)) {
                file = null;
                written.sync();
            }
            disk.syncDirectory(DIRECTORY);
            return new Image(id, bytes, bytes, lastIndex);
        }

        void discard() throws IOException {
            if (file != null) {
                file.close();
            }
            deleteImageAndRing(id);
        }
    }
}
