package org.curfs.cli.lan;

import java.io.IOException;
import java.net.Inet4Address;
import java.net.NetworkInterface;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.curfs.cli.console.Refusal;
import org.curfs.protocol.net.Address;

/**
 * The value of {@code --listen}: the address that a server binds, and the host that it advertises to other machines.
 *
 * @param bound where the socket is
 * @param host what other machines are told to dial
 */
public record Listening(Address bound, String host) {
    /** A wildcard stands for this machine's address, if it has just one. */
    public static Listening on(Address given) throws IOException {
        if (!List.of("0.0.0.0", "::").contains(given.host())) {
            return new Listening(given, given.host());
        }
        List<String> own = new ArrayList<>();
        for (NetworkInterface card : Collections.list(NetworkInterface.getNetworkInterfaces())) {
            if (card.isUp() && !card.isLoopback()) {
                card.inetAddresses()
                        .filter(Inet4Address.class::isInstance)
                        .forEach(address -> own.add(address.getHostAddress()));
            }
        }
        if (own.size() > 1) {
            throw new Refusal("This machine has several addresses (" + String.join(", ", own)
                    + "); give --listen the one that the pool's other machines reach.");
        }
        return new Listening(given, own.isEmpty() ? "127.0.0.1" : own.getFirst());
    }

    Address told() {
        return new Address(host, bound.port());
    }

    /** Starts listening, and returns the address to advertise. Blocking. */
    Address open(Node node) throws IOException {
        return new Address(host, node.network().listen(bound).port());
    }
}
