package org.curfs.meta.raft;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileTime;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;

/**
 * How far a member has got, as it notes in its directory about once a second. A log that ends before that has lost
 * entries, and a directory whose serial is lower than others remember has been put back. The methods block.
 *
 * @param serial rises with each start, and whenever the term or the committed index does
 * @param committedIndex the log holds all entries up to this one, durably
 * @param serials the highest that each member is known to have reached
 */
record ProgressRecord(long serial, long term, long committedIndex, Map<String, Long> serials) {
    static final String FILE = "progress";
    static final ProgressRecord NONE = new ProgressRecord(0, 0, -1, Map.of());

    /** @param copied whether the file is not the very one that the member wrote */
    record Found(ProgressRecord progress, boolean copied) {}

    /** Empty if the file is missing or damaged. */
    static Optional<Found> read(Path directory) throws IOException {
        Path file = directory.resolve(FILE);
        if (Files.notExists(file)) {
            return Optional.empty();
        }
        List<byte[]> parts = new ArrayList<>();
        try {
            SnapshotFile.read(file, parts::add);
        } catch (SnapshotFile.DamagedException _) {
            return Optional.empty();
        }
        Decoder in = new Decoder(parts.getFirst());
        long inode = in.number();
        long bornNanos = in.number();
        ProgressRecord progress = new ProgressRecord(
                in.number(),
                in.number(),
                in.number() - 1,
                in.list(each -> Map.entry(each.text(), each.number())).stream()
                        .collect(Collectors.toMap(Map.Entry::getKey, Map.Entry::getValue)));
        return Optional.of(
                new Found(progress, inode != inodeOf(file) || (bornNanos != 0 && bornNanos != bornNanosOf(file))));
    }

    /** Durable and atomic. The file records its own inode and time of birth, which no copy of it has. */
    void write(Path directory) throws IOException {
        Path draft = directory.resolve(FILE + ".new");
        Files.deleteIfExists(draft);
        // Where a file system keeps no time of birth, Java gives the time of modification, so that reads as 0.
        Files.setLastModifiedTime(Files.createFile(draft), FileTime.fromMillis(0));
        byte[] part = new Encoder()
                .number(inodeOf(draft))
                .number(bornNanosOf(draft))
                .number(serial)
                .number(term)
                .number(committedIndex + 1)
                .list(
                        List.copyOf(serials.entrySet()),
                        (out, each) -> out.text(each.getKey()).number(each.getValue()))
                .toBytes();
        try (SnapshotFile.Writer writer = new SnapshotFile.Writer(draft)) {
            writer.add(part);
            writer.finish();
        }
        Files.move(draft, directory.resolve(FILE), StandardCopyOption.ATOMIC_MOVE);
        SnapshotFile.sync(directory);
    }

    private static long inodeOf(Path file) throws IOException {
        return (Long) Files.getAttribute(file, "unix:ino");
    }

    private static long bornNanosOf(Path file) throws IOException {
        return ((FileTime) Files.getAttribute(file, "creationTime")).to(TimeUnit.NANOSECONDS);
    }
}
