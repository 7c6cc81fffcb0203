package org.curfs.cli.trace;

import static org.curfs.cli.trace.LineReader.quote;

import java.util.List;
import java.util.Set;
import org.curfs.protocol.meta.Limits;
import org.jspecify.annotations.Nullable;

/** The rows of the three formats that are tables. */
final class TableParser implements LineParser {
    private static final int SECTOR_BYTES = 512;
    private static final Set<String> CALLS_WITHOUT_EFFECT = Set.of(
            "null",
            "getattr",
            "setattr",
            "lookup",
            "access",
            "readlink",
            "readdir",
            "readdirplus",
            "readdirp",
            "fsstat",
            "statfs",
            "fsinfo",
            "pathconf",
            "symlink",
            "link",
            "mknod",
            "open",
            "close",
            "stat");

    private final LineReader lines;
    private final FieldParser values;
    private final TableLayout layout;
    private final boolean needsOffsets;
    private List<String> fields = List.of();
    private boolean started;

    TableParser(LineReader lines, TableLayout layout, boolean needsOffsets) {
        this.needsOffsets = needsOffsets;
        this.lines = lines;
        this.values = new FieldParser(lines);
        this.layout = layout;
    }

    @Override
    public TraceFormat format() {
        return layout.format();
    }

    @Override
    public @Nullable TraceEvent parse(String line) throws TraceException {
        List<String> split = TableLayout.split(line, layout.separator());
        if (split == null) {
            throw lines.refuse(TableLayout.UNPAIRED_QUOTES);
        }
        fields = split;
        if (isDecoration()) {
            return null;
        }
        started = true;
        if (fields.stream().skip(layout.columns().size()).anyMatch(field -> !field.isEmpty())) {
            throw lines.refuse("it has more than the table's "
                    + layout.columns().size() + " fields; put quotes around a value that holds the separator");
        }
        return switch (layout.format()) {
            case FILE_CALLS -> fileCall();
            case MSR -> msr();
            case CLOUDPHYSICS -> cloudPhysics();
            case NFSDUMP -> throw new IllegalStateException("An nfsdump trace is not a table.");
        };
    }

    /** An empty row, a header, or a row of units below the header. */
    private boolean isDecoration() {
        if (fields.stream().allMatch(String::isEmpty)) {
            return true;
        }
        if (fields.stream().anyMatch(FieldParser::isNumber)) {
            return false;
        }
        return !started || fields.stream().map(TableLayout::columnName).toList().equals(layout.columns());
    }

    private @Nullable TraceEvent fileCall() throws TraceException {
        long time = values.time(field("timeus"), 0);
        String op = FieldParser.keyword(field("op"));
        String status = layout.columns().contains("status") ? FieldParser.keyword(field("status")) : "";
        boolean succeeded =
                status.isEmpty() || status.equals("ok") || values.whole("status", status, Long.MAX_VALUE) == 0;
        if (!succeeded || CALLS_WITHOUT_EFFECT.contains(op)) {
            return null;
        }
        return switch (op) {
            case "read", "write" ->
                values.transfer(time, path("path"), op.equals("write"), fileOffset(), bytes("size"));
            case "commit", "fsync" -> new TraceEvent.Sync(time, path("path"));
            case "create", "mkdir" -> new TraceEvent.Create(time, path("path"), op.equals("mkdir"));
            case "remove", "unlink", "rmdir" -> new TraceEvent.Remove(time, path("path"), op.equals("rmdir"));
            case "rename" -> new TraceEvent.Rename(time, path("path"), path("newpath"));
            default -> throw unknown("op", "an NFS call such as read or write");
        };
    }

    private long fileOffset() throws TraceException {
        if (layout.columns().contains("offset") && !field("offset").isEmpty()) {
            return bytes("offset");
        } else if (needsOffsets) {
            throw lines.refuse(
                    "its offset is empty; fill it in, since only 'curfs classifier evaluate' can do without");
        }
        return 0;
    }

    private TraceEvent msr() throws TraceException {
        long time = values.time(field("timestamp"), -1);
        String type = FieldParser.keyword(field("type"));
        if (!type.equals("read") && !type.equals("write")) {
            throw unknown("type", "Read or Write");
        }
        String volume = FieldParser.keyword(field("hostname")).replaceFirst("\\.$", "") + "_"
                + values.whole("disk number", field("disknumber"), Integer.MAX_VALUE);
        return values.transfer(time, values.path(volume), type.equals("write"), bytes("offset"), bytes("size"));
    }

    /** The operations are SCSI's READ and WRITE of 6, 10, 12 and 16 bytes, and its SYNCHRONIZE CACHE. */
    private TraceEvent cloudPhysics() throws TraceException {
        long time = values.time(field("time"), 6);
        return switch (FieldParser.keyword(field("op")).replaceFirst("^0x", "")) {
            case "8", "08", "28", "a8", "88", "read" -> sectors(time, false);
            case "a", "0a", "2a", "aa", "8a", "write" -> sectors(time, true);
            case "35", "91" -> new TraceEvent.Sync(time, "volume");
            default -> throw unknown("op", "a SCSI code in hexadecimal, 28 for a read or 2a for a write");
        };
    }

    private TraceEvent sectors(long time, boolean write) throws TraceException {
        return values.transfer(time, "volume", write, bytes("lbn") * SECTOR_BYTES, bytes("size"));
    }

    private TraceException unknown(String column, String expected) throws TraceException {
        return lines.refuse("the " + column + " " + quote(field(column)) + " is unknown; use " + expected);
    }

    private long bytes(String column) throws TraceException {
        return values.whole(column, field(column), Limits.FILE_BYTES);
    }

    private String path(String column) throws TraceException {
        return values.path(field(column));
    }

    private String field(String column) throws TraceException {
        int index = layout.columns().indexOf(column);
        if (index < 0 || index >= fields.size()) {
            throw lines.refuse("it has no " + column + " field; complete or remove the line");
        }
        return fields.get(index);
    }
}
