package org.curfs.common;

import org.jspecify.annotations.Nullable;
import org.slf4j.helpers.MessageFormatter;

/**
 * Assertions that are always on. A broken one is a bug in CURFS, and ends the process before it can reach a disk. Never
 * use one for what a user, a drive or a peer can get wrong: that gets a refusal.
 *
 * <p>A rule is a clause that says what should hold, with {@code {}} for each value, as in a log message.
 */
@Internal
public final class Invariant {
    private Invariant() {}

    public static void check(boolean holds, String rule) {
        if (!holds) {
            throw broken(rule);
        }
    }

    public static void check(boolean holds, String rule, @Nullable Object value) {
        if (!holds) {
            throw broken(rule, value);
        }
    }

    public static void check(boolean holds, String rule, long first, long second) {
        if (!holds) {
            throw broken(rule, first, second);
        }
    }

    public static void check(boolean holds, String rule, @Nullable Object first, @Nullable Object second) {
        if (!holds) {
            throw broken(rule, first, second);
        }
    }

    /**
     * Ends the process because a rule is broken, and returns an error for the caller to throw. Throwing alone would not
     * do, since a future would catch the error and keep it.
     */
    public static AssertionError broken(String rule, @Nullable Object... values) {
        String words = MessageFormatter.basicArrayFormat(rule, values);
        AssertionError error = new AssertionError(words);
        Fatal.end("a bug has broken the invariant that " + words + "; please report it", error);
        return error;
    }
}
