package org.curfs.cli.control;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.SocketTimeoutException;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/** One end of a control connection. Each message is a line with a JSON object of one field. */
final class ControlConnection implements AutoCloseable {
    static final String PROGRESS = "progress";
    static final String RESULT = "result";
    static final String ERROR = "error";

    private static final int MAX_LINE_BYTES = 16 << 20;

    record Message(String kind, JsonNode body) {}

    private final SocketChannel channel;
    private final InputStream input;

    ControlConnection(SocketChannel channel) {
        this.channel = channel;
        input = new BufferedInputStream(Channels.newInputStream(channel));
    }

    void send(String kind, Object body) throws IOException {
        Channels.newOutputStream(channel).write((Json.write(Map.of(kind, body)) + "\n").getBytes(UTF_8));
    }

    /** If the other end stays silent for too long, the connection is closed. */
    Message receive(Duration patience) throws IOException {
        CompletableFuture<Boolean> late =
                new CompletableFuture<Boolean>().completeOnTimeout(true, patience.toMillis(), TimeUnit.MILLISECONDS);
        var _ = late.thenRun(this::close);
        try {
            JsonNode object = Json.parse(readLine());
            if (!object.isObject() || object.size() != 1) {
                throw new IOException("A message must be an object with one field.");
            }
            Map.Entry<String, JsonNode> field = object.properties().iterator().next();
            return new Message(field.getKey(), field.getValue());
        } catch (IOException e) {
            throw late.isDone() ? new SocketTimeoutException("no answer in " + patience.toSeconds() + " s") : e;
        } finally {
            late.cancel(false);
        }
    }

    @Override
    public void close() {
        try {
            channel.close();
        } catch (IOException e) {
            // Nothing is buffered, so nothing is lost.
        }
    }

    private String readLine() throws IOException {
        ByteArrayOutputStream line = new ByteArrayOutputStream();
        for (int next = input.read(); next != '\n'; next = input.read()) {
            if (next < 0) {
                throw new EOFException("the connection was closed");
            }
            if (line.size() == MAX_LINE_BYTES) {
                throw new IOException("The message is too long.");
            }
            line.write(next);
        }
        return line.toString(UTF_8);
    }
}
