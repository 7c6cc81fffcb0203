package org.curfs.cli.trace;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_32BE;
import static java.nio.charset.StandardCharsets.UTF_32LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.nio.channels.Channels;
import java.nio.channels.SeekableByteChannel;
import java.nio.charset.Charset;
import java.nio.charset.CodingErrorAction;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.zip.GZIPInputStream;
import java.util.zip.ZipException;
import org.curfs.cli.console.Progress;
import org.curfs.protocol.meta.Name;
import org.jspecify.annotations.Nullable;

/** The numbered lines of a text file, gzipped or not, in any Unicode encoding and with any line ends. */
final class LineReader implements Closeable {
    /** Stands for bytes that could not be decoded. Unicode never gives it a meaning. */
    static final char UNDECODABLE = '\uFFFF';

    private static final int MAX_LINE_CHARS = 1 << 20;
    private static final int MAX_QUOTED_CHARS = 60;

    private final Path file;
    private final SeekableByteChannel source;
    private final Reader reader;
    private final char[] buffer = new char[1 << 14];
    private final StringBuilder line = new StringBuilder();
    private int position;
    private int limit;
    private boolean afterReturn;
    private long number;

    private LineReader(Path file, SeekableByteChannel source, Reader reader) {
        this.source = source;
        this.file = file;
        this.reader = reader;
    }

    static LineReader open(Path file) throws IOException {
        if (Files.isDirectory(file)) {
            throw new TraceException(show(file) + " is a directory; name a trace file.");
        }
        SeekableByteChannel source;
        try {
            source = Files.newByteChannel(file);
        } catch (NoSuchFileException e) {
            throw new TraceException("The trace " + show(file) + " does not exist; check the path.");
        } catch (AccessDeniedException e) {
            throw new TraceException("You may not read " + show(file) + "; check its permissions.");
        }
        InputStream in = new BufferedInputStream(Channels.newInputStream(source));
        try {
            if (peekHex(in).startsWith("1f8b")) {
                in = new BufferedInputStream(new GZIPInputStream(in, 1 << 16));
            }
            var decoder = charset(peekHex(in))
                    .newDecoder()
                    .onMalformedInput(CodingErrorAction.REPLACE)
                    .replaceWith(String.valueOf(UNDECODABLE));
            return new LineReader(file, source, new InputStreamReader(in, decoder));
        } catch (IOException e) {
            in.close();
            throw e instanceof ZipException || e instanceof EOFException ? damaged(file) : e;
        }
    }

    private static String peekHex(InputStream in) throws IOException {
        in.mark(4);
        byte[] start = in.readNBytes(4);
        in.reset();
        return HexFormat.of().formatHex(start);
    }

    /** By the byte-order mark, or else by the zero bytes that ASCII has in UTF-16. */
    private static Charset charset(String startHex) {
        if (startHex.equals("fffe0000")) {
            return UTF_32LE;
        }
        if (startHex.equals("0000feff")) {
            return UTF_32BE;
        }
        if (startHex.matches("fffe.*|..00..00")) {
            return UTF_16LE;
        }
        return startHex.matches("feff.*|00..00..") ? UTF_16BE : UTF_8;
    }

    private static TraceException damaged(Path file) {
        return new TraceException(show(file) + " is a damaged or incomplete gzip file; copy it again.");
    }

    /** The next line that is neither blank nor a code fence, or null at the end. */
    @Nullable
    String next() throws IOException {
        while (readLine()) {
            String text = line.substring(!line.isEmpty() && line.charAt(0) == '\uFEFF' ? 1 : 0);
            if (!text.isBlank() && !text.startsWith("```")) {
                return text;
            }
        }
        return null;
    }

    private boolean readLine() throws IOException {
        line.setLength(0);
        number++;
        while (position < limit || fill()) {
            char c = buffer[position++];
            boolean secondHalfOfLineEnd = afterReturn && c == '\n';
            afterReturn = c == '\r';
            if (secondHalfOfLineEnd) {
                continue;
            }
            if (c == '\n' || c == '\r') {
                return true;
            }
            if (line.append(c).length() > MAX_LINE_CHARS) {
                throw refuse("it has over a million characters; check that this is a trace");
            }
        }
        return !line.isEmpty();
    }

    private boolean fill() throws IOException {
        try {
            limit = reader.read(buffer);
        } catch (ZipException | EOFException e) {
            throw damaged(file);
        }
        position = 0;
        return limit > 0;
    }

    /** A pipe has no size, and tells only its lines. */
    Progress progress(String task) throws IOException {
        long size = Files.isRegularFile(file) ? source.size() : 0;
        return new Progress(task, "line " + number, size == 0 ? 0 : source.position(), size);
    }

    /** A complaint about the current line. */
    TraceException refuse(String causeAndNextStep) {
        return new TraceException("Line " + number + " of " + show(file) + ": " + causeAndNextStep + ".");
    }

    TraceException refuseFile(String causeAndNextStep) {
        return new TraceException(show(file) + " " + causeAndNextStep + ".");
    }

    static String quote(String value) {
        String start = value.length() > MAX_QUOTED_CHARS ? value.substring(0, MAX_QUOTED_CHARS) + "..." : value;
        return "\"" + Name.of(start.replace(UNDECODABLE, '?')) + "\"";
    }

    private static Name show(Path file) {
        return Name.of(file.toString());
    }

    @Override
    public void close() throws IOException {
        reader.close();
    }
}
