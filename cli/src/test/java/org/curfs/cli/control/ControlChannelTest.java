package org.curfs.cli.control;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.curfs.cli.console.Progress;
import org.curfs.cli.console.Refusal;
import org.curfs.protocol.Fault;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ControlChannelTest {
    private static final Duration PATIENCE = Duration.ofSeconds(30);
    private static final ControlServer.Handler ECHO = (_, arguments, _) -> CompletableFuture.completedFuture(arguments);

    private Path socket;

    @BeforeEach
    void placeSocket(@TempDir Path scratch) {
        socket = scratch.resolve("test.sock");
    }

    @Test
    void progressArrivesWhileTheWorkGoesOn() throws IOException {
        CompletableFuture<Progress> work = new CompletableFuture<>();
        try (var _ = ControlServer.start(socket, (name, _, progress) -> {
            progress.accept(new Progress(name, "half", 1, 2));
            return work;
        })) {
            JsonNode result = ControlClient.ask(socket, "Job", 1, PATIENCE, work::complete);
            assertThat(Json.convert(result, Progress.class)).isEqualTo(new Progress("Job", "half", 1, 2));
        }
        assertThat(socket).doesNotExist();
    }

    @Test
    void aFailureArrivesAsItsSentence() throws IOException {
        try (var _ = ControlServer.start(socket, (_, _, _) -> Fault.IO.failed("Too many disks are gone."))) {
            assertThatThrownBy(() -> ask("a")).isInstanceOf(Refusal.class).hasMessage("Too many disks are gone.");
        }
    }

    @Test
    void aUserWhoIsNotAdmittedIsRefused() throws IOException {
        var stranger = socket.getFileSystem().getUserPrincipalLookupService().lookupPrincipalByName("54321");
        try (var _ = ControlServer.start(socket, List.of(stranger), ECHO)) {
            assertThatThrownBy(() -> ask("a")).hasMessageContaining("another user");
        }
    }

    @Test
    void aLineThatIsNotJsonGetsAnErrorAndTheServerGoesOn() throws IOException {
        try (var _ = ControlServer.start(socket, ECHO)) {
            SocketChannel channel = SocketChannel.open(UnixDomainSocketAddress.of(socket));
            try (ControlConnection connection = new ControlConnection(channel)) {
                channel.write(ByteBuffer.wrap("hello\n".getBytes(UTF_8)));
                assertThat(connection.receive(PATIENCE).kind()).isEqualTo(ControlConnection.ERROR);
            }
            assertThat(ask("two\nlines").asText()).isEqualTo("two\nlines");
        }
    }

    @Test
    void aSilentServerIsGivenUpOn() throws IOException {
        try (ServerSocketChannel silent = ServerSocketChannel.open(StandardProtocolFamily.UNIX)) {
            silent.bind(UnixDomainSocketAddress.of(socket));
            assertThatThrownBy(() -> ControlClient.ask(socket, "Job", 1, Duration.ofMillis(50), _ -> {}))
                    .isInstanceOf(SocketTimeoutException.class);
        }
    }

    private JsonNode ask(String arguments) throws IOException {
        return ControlClient.ask(socket, "Echo", arguments, PATIENCE, _ -> {});
    }
}
