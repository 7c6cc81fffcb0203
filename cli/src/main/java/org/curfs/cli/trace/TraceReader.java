package org.curfs.cli.trace;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import org.curfs.cli.console.Terminal;
import org.curfs.common.Internal;
import org.jspecify.annotations.Nullable;

/**
 * Reads a recorded I/O trace as a stream of events. It detects the format, compression and encoding from the content,
 * not from the file's name.
 */
public final class TraceReader implements Closeable {
    private static final int MAX_TITLE_LINES = 50;

    private static final Duration PROGRESS_PERIOD = Duration.ofMillis(100);

    private final LineReader lines;
    private final LineParser parser;
    private @Nullable String firstLine;
    private @Nullable String task;
    private long shownAtNanos;

    private TraceReader(LineReader lines, LineParser parser, String firstLine) {
        this.lines = lines;
        this.parser = parser;
        this.firstLine = firstLine;
    }

    public static TraceReader open(Path file) throws IOException {
        return open(file, true);
    }

    private static TraceReader open(Path file, boolean needsOffsets) throws IOException {
        LineReader lines = LineReader.open(file);
        try {
            return detect(lines, needsOffsets);
        } catch (IOException | RuntimeException e) {
            lines.close();
            throw e;
        }
    }

    /** Shows how far it has read as the progress of a task. */
    public static TraceReader open(Path file, String task) throws IOException {
        return open(file, true).showingProgress(task);
    }

    /** For a task that can do without the offsets of file calls. One that the trace lacks is read as 0. */
    @Internal
    public static TraceReader openWithOptionalOffsets(Path file, String task) throws IOException {
        return open(file, false).showingProgress(task);
    }

    private TraceReader showingProgress(String name) {
        task = name;
        shownAtNanos = System.nanoTime();
        return this;
    }

    private static TraceReader detect(LineReader lines, boolean needsOffsets) throws IOException {
        for (int titles = 0; titles < MAX_TITLE_LINES; titles++) {
            String line = lines.next();
            if (line == null) {
                if (titles == 0) {
                    throw lines.refuseFile("is empty; export the trace again");
                }
                break;
            }
            if (NfsdumpParser.recognises(line)) {
                return new TraceReader(lines, new NfsdumpParser(lines), line);
            }
            TableLayout layout = TableLayout.detect(line, lines, needsOffsets);
            if (layout != null) {
                return new TraceReader(lines, new TableParser(lines, layout, needsOffsets), line);
            }
        }
        throw lines.refuseFile("is in no known trace format; give an MSR Cambridge, CloudPhysics or nfsdump trace,"
                + " or a table with the columns " + String.join(", ", TraceFormat.FILE_CALLS.columns()));
    }

    public TraceFormat format() {
        return parser.format();
    }

    /** The next event, or null at the end. A bad line throws a {@link TraceException} that names it. */
    public @Nullable TraceEvent next() throws IOException {
        if (task != null && System.nanoTime() - shownAtNanos > PROGRESS_PERIOD.toNanos()) {
            shownAtNanos = System.nanoTime();
            Terminal.progress(lines.progress(task));
        }
        String line = firstLine != null ? firstLine : lines.next();
        firstLine = null;
        for (; line != null; line = lines.next()) {
            TraceEvent event = parser.parse(line);
            if (event != null) {
                return event;
            }
        }
        return null;
    }

    @Override
    public void close() throws IOException {
        lines.close();
    }
}
