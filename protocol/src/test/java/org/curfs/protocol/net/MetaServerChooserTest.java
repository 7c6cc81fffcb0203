package org.curfs.protocol.net;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class MetaServerChooserTest {
    private static final List<Address> ALL =
            Stream.of("a", "b", "c").map(Address::parse).toList();

    @Test
    void aSilentMemberSitsOutAnElectionAndIsThenAskedAgain() {
        MetaServerChooser chooser = new MetaServerChooser(ALL);
        Address silent = chooser.next();
        chooser.allDenyAfter(silent, new CloseReason(CloseReason.Kind.SILENT, "it was silent"));
        chooser.learn(ALL.get(1), new Envelope.Leadership(false, silent, ALL));

        assertThat(Stream.generate(chooser::next).limit(20)).doesNotContain(silent);
        assertThat(chooser.next()).isEqualTo(silent);
    }
}
