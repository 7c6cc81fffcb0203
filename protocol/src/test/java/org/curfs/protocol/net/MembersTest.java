package org.curfs.protocol.net;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class MembersTest {
    private static final List<Address> ALL =
            Stream.of("a", "b", "c").map(Address::parse).toList();

    @Test
    void aSilentMemberSitsOutAnElectionAndIsThenAskedAgain() {
        Members members = new Members(ALL);
        Address silent = members.next();
        members.allDenyAfter(silent, new Closure(Closure.Kind.SILENT, "it was silent"));
        members.learn(ALL.get(1), new Envelope.Leadership(false, silent, ALL));

        assertThat(Stream.generate(members::next).limit(20)).doesNotContain(silent);
        assertThat(members.next()).isEqualTo(silent);
    }
}
