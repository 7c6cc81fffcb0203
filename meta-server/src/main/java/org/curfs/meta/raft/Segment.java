package org.curfs.meta.raft;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.zip.CRC32C;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.thirdparty.com.google.protobuf.CodedInputStream;

/**
 * Reads one file of Ratis's log without changing it. After the header come entries, each a varint length, a protocol
 * buffer and a CRC32C of both, and then the zeros that Ratis writes ahead. Ratis itself forgives a partial entry only
 * at the very end of the file, where a power cut never leaves one.
 */
final class Segment {
    private static final byte[] HEADER = "RaftLog1".getBytes(StandardCharsets.US_ASCII);
    private static final int TERM_TAG = 0x08;
    private static final int INDEX_TAG = 0x10;
    /** More entries than fit in a file. */
    private static final long MOST_ENTRIES = 1 << 22;

    private static final Pattern NAME = Pattern.compile("log_(?:inprogress_(\\d{1,18})|(\\d{1,18})-(\\d{1,18}))");

    /**
     * A file of the log, and the entries that its name says it holds.
     *
     * @param lastIndex -1 for the file that is still being written
     */
    record LogFile(Path path, long firstIndex, long lastIndex) {}

    /** What follows the last sound entry. */
    enum Tail {
        CLEAN,
        /** Bytes that are no entry, as an interrupted write leaves them. */
        TORN,
        /** Such bytes and then a sound entry, so the bad one was not the last to be written. */
        ROTTEN
    }

    /** @param nextIndex of the entry that would follow the sound bytes */
    record Contents(long nextIndex, int soundBytes, Tail tail) {}

    private final byte[] bytes;

    private Segment(byte[] bytes) {
        this.bytes = bytes;
    }

    /** Those of some files that are part of a log, in its order. */
    static List<LogFile> among(List<Path> paths) {
        List<LogFile> files = new ArrayList<>();
        for (Path path : paths) {
            Matcher name = NAME.matcher(String.valueOf(path.getFileName()));
            if (name.matches()) {
                files.add(
                        name.group(1) != null
                                ? new LogFile(path, Long.parseLong(name.group(1)), -1)
                                : new LogFile(path, Long.parseLong(name.group(2)), Long.parseLong(name.group(3))));
            }
        }
        files.sort(Comparator.comparingLong(LogFile::firstIndex));
        return files;
    }

    /** Blocking. */
    static Contents read(Path file, long firstIndex, Consumer<LogEntryProto> entries) throws IOException {
        return new Segment(Files.readAllBytes(file)).read(firstIndex, entries);
    }

    private Contents read(long firstIndex, Consumer<LogEntryProto> entries) throws IOException {
        long index = firstIndex;
        int at = 0;
        if (bytes.length >= HEADER.length && Arrays.equals(bytes, 0, HEADER.length, HEADER, 0, HEADER.length)) {
            at = HEADER.length;
            for (int end; (end = endOfEntry(at, index, index)) > 0; at = end, index++) {
                entries.accept(LogEntryProto.parseFrom(from(at).readBytes()));
            }
        }
        Tail tail = Tail.CLEAN;
        for (int offset = at; offset < bytes.length && tail != Tail.ROTTEN; offset++) {
            if (bytes[offset] != 0) {
                tail = endOfEntry(offset, index, index + MOST_ENTRIES) > 0 ? Tail.ROTTEN : Tail.TORN;
            }
        }
        return new Contents(index, at, tail);
    }

    /** Where the entry at an offset ends, or 0 if no sound one with an index in this range is there. */
    private int endOfEntry(int at, long leastIndex, long mostIndex) {
        CodedInputStream in = from(at);
        try {
            int length = in.readRawVarint32();
            long checksumAt = (long) at + in.getTotalBytesRead() + length;
            // The term and the index come first. Checking them saves a search from computing a checksum at nearly every
            // offset.
            if (length <= 0
                    || checksumAt + Integer.BYTES > bytes.length
                    || in.readRawByte() != TERM_TAG
                    || in.readRawVarint64() <= 0
                    || in.readRawByte() != INDEX_TAG) {
                return 0;
            }
            long index = in.readRawVarint64();
            if (index < leastIndex || index > mostIndex) {
                return 0;
            }
            CRC32C crc = new CRC32C();
            crc.update(bytes, at, (int) checksumAt - at);
            return ByteBuffer.wrap(bytes).getInt((int) checksumAt) == (int) crc.getValue()
                    ? (int) checksumAt + Integer.BYTES
                    : 0;
        } catch (IOException _) {
            // A varint is malformed, or runs past the end.
            return 0;
        }
    }

    private CodedInputStream from(int at) {
        return CodedInputStream.newInstance(bytes, at, bytes.length - at);
    }
}
