package org.curfs.system.golden;

import java.nio.charset.StandardCharsets;
import java.time.Instant;
import java.util.HexFormat;
import java.util.List;
import org.curfs.protocol.Code;
import org.curfs.protocol.meta.Name;

/** What the golden pool holds. The archive was written from this, so none of it may ever change. */
final class GoldenContents {
    static final Code MIRROR = new Code(1, 2);
    static final long FAR = (1L << 40) + 12_345;
    static final Name ODD_NAME = Name.of(new byte[] {(byte) 0xfe, (byte) 0xff, '\n'});
    static final Instant TIME = Instant.ofEpochSecond(981_173_106, 123_456_789);
    static final int DEVICE = 0x0103;
    static final int RESERVED_BYTES = 1 << 20;

    /** The owner may read and write; user 1234, the group and the mask read; others do nothing. */
    static final byte[] ACL = HexFormat.of()
            .parseHex("02000000" + "01000600ffffffff" + "02000400d2040000" + "04000400ffffffff" + "10000400ffffffff"
                    + "20000000ffffffff");

    /** When a write is made. */
    enum Stage {
        MERGED,
        IN_EXTENTS,
        IN_JOURNALS
    }

    record Write(Stage stage, String path, long offset, int length) {
        /** Each sector has its own text, so bytes in a wrong place show, and all still compresses. */
        byte[] bytes() {
            byte[] bytes = new byte[length];
            byte[] text = {};
            for (int i = 0; i < length; i++) {
                if (i % 512 == 0) {
                    int mixed = (path.hashCode() * 31 + stage.ordinal()) * 1_000_003 + i / 512;
                    text = HexFormat.of().toHexDigits(mixed).getBytes(StandardCharsets.US_ASCII);
                }
                bytes[i] = text[i % text.length];
            }
            return bytes;
        }
    }

    static final List<Write> WRITES = List.of(
            new Write(Stage.MERGED, "dir/database", 0, 600_000),
            new Write(Stage.MERGED, "dir/log", 0, 300_000),
            new Write(Stage.MERGED, "mirror/large", 0, 270_000),
            new Write(Stage.MERGED, "mirror/small", 0, 900),
            new Write(Stage.MERGED, "small", 0, 70_001),
            new Write(Stage.MERGED, "sparse", FAR, 5000),
            new Write(Stage.MERGED, "sparse", 8192, 100),
            new Write(Stage.MERGED, "dir/log", 1000, 5000),
            new Write(Stage.IN_EXTENTS, "dir/database", 4096, 8192),
            new Write(Stage.IN_EXTENTS, "dir/database", 65_000, 1000),
            new Write(Stage.IN_EXTENTS, "dir/database", 200_000, 4096),
            new Write(Stage.IN_JOURNALS, "dir/database", 8000, 9000),
            new Write(Stage.IN_JOURNALS, "mirror/large", 70_000, 10),
            new Write(Stage.IN_JOURNALS, "newest", 0, 6000),
            new Write(Stage.IN_JOURNALS, "dir/log", 300_000, 40_000));

    private GoldenContents() {}

    static long size(String path) {
        return WRITES.stream()
                .filter(write -> write.path().equals(path))
                .mapToLong(write -> write.offset() + write.length())
                .max()
                .orElseThrow();
    }

    /** The bytes of a range of a file. */
    static byte[] expected(String path, long offset, int length) {
        byte[] all = new byte[length];
        for (Write write : WRITES) {
            long from = Math.max(offset, write.offset());
            long to = Math.min(offset + length, write.offset() + write.length());
            if (write.path().equals(path) && from < to) {
                System.arraycopy(
                        write.bytes(), (int) (from - write.offset()), all, (int) (from - offset), (int) (to - from));
            }
        }
        return all;
    }
}
