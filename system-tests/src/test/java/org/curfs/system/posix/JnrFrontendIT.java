package org.curfs.system.posix;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class JnrFrontendIT extends EitherFrontend {
    JnrFrontendIT() {
        super("jnr");
    }

    @Test
    void anAclThatWouldNotBeEnforcedIsRefused() {
        assertThat(sh("touch file; setfacl -m u:1001:- file || true")).contains("Operation not supported");
    }
}
