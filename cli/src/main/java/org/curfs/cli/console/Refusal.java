package org.curfs.cli.console;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import org.curfs.protocol.PoolException;

/** An expected error that ends a command, with one sentence for the user that gives the cause and the next step. */
public final class Refusal extends RuntimeException {
    private static final long serialVersionUID = 1;

    public Refusal(String sentence) {
        super(sentence, null, false, false);
    }

    /** Any failure as a sentence for the user. */
    public static String sentence(Throwable failure) {
        Throwable cause = unwrap(failure);
        String words = reason(cause);
        if (!isExpected(cause)) {
            return "CURFS met a fault of its own (" + cause + "); please report it, with what CURFS_TRACE=1 prints.";
        }
        return words.endsWith(".") || !(cause instanceof IOException)
                ? words
                : "A file operation failed (" + words + "); mend that and try again.";
    }

    /** What went wrong, in words that fit between brackets. */
    public static String reason(Throwable failure) {
        Throwable cause = unwrap(failure);
        return switch (cause) {
            case AccessDeniedException e -> e.getFile() + ": permission denied";
            case NoSuchFileException e -> e.getFile() + ": no such file or directory";
            case NotDirectoryException e -> e.getFile() + ": not a directory";
            case FileAlreadyExistsException e -> e.getFile() + ": a file is in the way";
            default -> cause.getMessage() == null ? cause.getClass().getSimpleName() : cause.getMessage();
        };
    }

    /** Whether a failure is an ordinary error, and not a bug. */
    public static boolean isExpected(Throwable failure) {
        Throwable cause = unwrap(failure);
        return cause instanceof Refusal || cause instanceof PoolException || cause instanceof IOException;
    }

    private static Throwable unwrap(Throwable failure) {
        boolean wrapper = failure instanceof CompletionException
                || failure instanceof ExecutionException
                || failure instanceof UncheckedIOException;
        return wrapper && failure.getCause() != null ? unwrap(failure.getCause()) : failure;
    }
}
