package org.curfs.cli.control;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.SocketChannel;
import java.nio.file.Path;
import java.time.Duration;
import java.util.function.Consumer;
import org.curfs.cli.console.Progress;
import org.curfs.cli.console.Refusal;

/** Sends one request to a mount's process, through the Unix socket of its {@link ControlServer}. */
public final class ControlClient {
    private ControlClient() {}

    /**
     * Waits for the result, for as long as the server shows signs of life.
     *
     * @param patience the longest silence
     * @throws Refusal if the server answers with an error
     * @throws IOException if it does not answer
     */
    public static JsonNode ask(
            Path socket, String name, Object arguments, Duration patience, Consumer<Progress> progress)
            throws IOException {
        try (ControlConnection connection =
                new ControlConnection(SocketChannel.open(UnixDomainSocketAddress.of(socket)))) {
            connection.send(name, arguments);
            ControlConnection.Message message = connection.receive(patience);
            for (; message.kind().equals(ControlConnection.PROGRESS); message = connection.receive(patience)) {
                if (message.body().isObject()) {
                    progress.accept(Json.convert(message.body(), Progress.class));
                }
            }
            if (!message.kind().equals(ControlConnection.RESULT)) {
                throw new Refusal(message.body().asText());
            }
            return message.body();
        }
    }
}
