package org.curfs.cli.config;

import java.nio.file.Path;
import java.util.List;

/** Thrown when the configuration file cannot be read or is invalid, with one sentence for each error. */
public final class ConfigException extends RuntimeException {
    private static final long serialVersionUID = 1;
    private static final int MAX_QUOTED_CHARS = 200;

    private final List<String> sentences;

    ConfigException(List<String> sentences) {
        super(String.join("\n", sentences), null, false, false);
        this.sentences = List.copyOf(sentences);
    }

    ConfigException(Path file, long line, String fault) {
        this(List.of(at(file, line, fault)));
    }

    public List<String> sentences() {
        return sentences;
    }

    static String at(Path file, long line, String fault) {
        return file + ", line " + line + ": " + fault;
    }

    static String shorten(String text) {
        return text.length() <= MAX_QUOTED_CHARS ? text : text.substring(0, MAX_QUOTED_CHARS) + "...";
    }
}
