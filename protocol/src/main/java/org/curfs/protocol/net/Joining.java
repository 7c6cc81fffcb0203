package org.curfs.protocol.net;

import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletionException;
import org.curfs.protocol.Fault;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.trust.KeyDirectory;
import org.curfs.protocol.trust.Role;
import org.curfs.protocol.trust.Token;
import org.curfs.protocol.trust.Trust;

/**
 * Enrols this machine in a pool on a LAN, by exchanging a join token for a certificate. The token is shown only to a
 * meta server of the pool that the token names.
 */
public record Joining(Environment environment, List<Address> members, Timeouts timeouts) {
    /**
     * Makes a key, has the pool certify it, and keeps both. It blocks, so call it off the loop.
     *
     * @throws PoolException {@link Fault#ACCESS_DENIED} if the token or the pool is wrong; {@link Fault#UNAVAILABLE}
     *     if no meta server leads
     */
    public Trust join(Token token, String machineName, Role role, KeyDirectory keys) throws IOException {
        Trust applicant = Trust.applicant(token, machineName);
        DiskLocator noDisks = _ -> Fault.ACCESS_DENIED.failed("This machine has not joined the pool.");
        try (Network network = new Network(environment, applicant, members, noDisks, timeouts)) {
            return keys.accept(
                    applicant,
                    environment.onLoop(() -> network.call(token.toJoinAs(role))).join());
        } catch (CompletionException e) {
            throw e.getCause() instanceof PoolException refusal ? refusal : e;
        }
    }
}
