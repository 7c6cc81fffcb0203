package org.curfs.meta.label;

import java.util.HashMap;
import java.util.Locale;
import java.util.Map;

/**
 * The kind of content that a file's extension suggests, which is one input of the classifier. Stored trees refer to the
 * order, so add only at the end.
 */
public enum FileType {
    OTHER(""),
    DATABASE("db db3 sqlite sqlite3 sqlitedb s3db ibd mdb accdb dbf tdb kdbx duckdb mdf myd myi wt fdb"),
    LOG("log out wal journal binlog aof ldf history jsonl"),
    DISK_IMAGE("img qcow2 vmdk vdi vhd vhdx raw"),
    MEDIA("jpg jpeg png gif webp heic svg tif tiff icc mp3 flac ogg wav mp4 mkv mov avi webm ttf otf"),
    ARCHIVE("zip gz tgz bz2 xz zst 7z rar tar iso deb rpm pack parquet bak xpi"),
    PROGRAM("so a o dll exe jar class pyc wasm"),
    TEXT("txt md csv json xml yaml yml toml ini conf cfg html css js ts c h cc cpp java py rs go sh"),
    DOCUMENT("pdf doc docx xls xlsx ppt pptx odt ods epub"),
    TEMPORARY("tmp temp new part swp lock pid cache");

    private static final Map<String, FileType> BY_EXTENSION = new HashMap<>();

    static {
        for (FileType type : values()) {
            for (String extension : type.extensions.split(" ", -1)) {
                BY_EXTENSION.put(extension, type);
            }
        }
    }

    private final String extensions;

    FileType(String extensions) {
        this.extensions = extensions;
    }

    /** By the extension, without a version after it. SQLite's {@code x.db-wal} and {@code x.db-journal} are logs. */
    public static FileType of(String name) {
        String plain = name.toLowerCase(Locale.ROOT);
        int end = plain.length();
        while (end > 0 && Character.isDigit(plain.charAt(end - 1))) {
            end--;
        }
        if (end > 1 && end < plain.length() && plain.charAt(end - 1) == '.') {
            return of(plain.substring(0, end - 1));
        }
        if (plain.endsWith("-wal") || plain.endsWith("-journal")) {
            return LOG;
        }
        int dot = plain.lastIndexOf('.');
        return dot < 0 ? OTHER : BY_EXTENSION.getOrDefault(plain.substring(dot + 1), OTHER);
    }

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT).replace('_', ' ');
    }
}
