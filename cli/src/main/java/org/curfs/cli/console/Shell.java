package org.curfs.cli.console;

import java.util.regex.Pattern;

/** Quotes text for a POSIX shell. */
public final class Shell {
    private static final Pattern PLAIN_WORD = Pattern.compile("[\\w@%+=:,./-]+");

    private Shell() {}

    /** So that a shell takes it as one word, and runs nothing in it. */
    public static String quoted(String word) {
        return PLAIN_WORD.matcher(word).matches() ? word : "'" + word.replace("'", "'\\''") + "'";
    }
}
