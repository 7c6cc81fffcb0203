package org.curfs.protocol.wire;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.meta.LeaseRequest;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.protocol.meta.PoolRequest;
import org.curfs.protocol.trust.TrustRequest;
import org.junit.jupiter.api.Test;

class SchemaTest {
    private static final Path RECORDED =
            Path.of(System.getProperty("curfs.root"), "protocol/src/test/resources/wire-schema.txt");

    /** New messages pass unrecorded. Run with {@code -Dwire.record} to put them under this guard. */
    @Test
    void noMessageChangesItsShapeUnnoticed() throws Exception {
        List<String> current = new ArrayList<>(Schema.ofNetwork().lines());
        current.addFirst("version " + Codec.VERSION);
        List<String> recorded = Files.readAllLines(RECORDED);
        if (Boolean.getBoolean("wire.record")) {
            recorded = Files.readAllLines(Files.write(RECORDED, current));
        }
        assertThat(recorded).isNotEmpty();
        assertThat(recorded.stream().filter(line -> !current.contains(line)))
                .as(
                        "These messages have changed. If a release has the old form, raise Codec.VERSION; until the first release there is no need."
                                + " Then record the new form: mvn test -pl protocol -am -Dquick -Dtest=SchemaTest -Dwire.record")
                .isEmpty();
    }

    @Test
    void everyRequestNamesItsReply() throws Exception {
        Schema schema = Schema.ofNetwork();
        for (Class<?> root : List.of(MetaRequest.class, ChunkRequest.class, TrustRequest.class)) {
            assertThat(((ChoiceShape) Shapes.of(root)).types().alternatives())
                    .filteredOn(request -> request != LeaseRequest.InSession.class)
                    .isNotEmpty()
                    .allMatch(request -> schema.replies.containsKey(Shapes.nameOf(request)));
        }
    }

    @Test
    void aRequestInASessionHasTheReplyOfTheRequest() {
        PoolRequest.GetStatus request = new PoolRequest.GetStatus();
        assertThat(Codec.ofReplyTo(new LeaseRequest.InSession(new SessionId(1), request)))
                .isSameAs(Codec.ofReplyTo(request));
    }
}
