package org.curfs.protocol.net;

import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.curfs.protocol.meta.Name;

/** The host and TCP port at which a server listens. */
public record Address(String host, int port) {
    public static final int DEFAULT_PORT = 7440;

    private static final int MAX_PORT = 65_535;
    private static final Pattern HOST = Pattern.compile("[A-Za-z0-9._:%-]{1,253}");
    private static final Pattern TEXT = Pattern.compile("(?:\\[([^\\]]+)\\]|([^:\\[\\]]+))(?::([0-9]{1,5}))?");

    public Address {
        if (!HOST.matcher(host).matches() || port < 0 || port > MAX_PORT) {
            throw invalid(host + ":" + port);
        }
    }

    /** Reads {@code HOST}, {@code HOST:PORT} or {@code [IPV6]:PORT}. */
    public static Address parse(String text) {
        Matcher parts = TEXT.matcher(text);
        if (!parts.matches()) {
            throw invalid(text);
        }
        return new Address(
                parts.group(1) == null ? parts.group(2) : parts.group(1),
                parts.group(3) == null ? DEFAULT_PORT : Integer.parseInt(parts.group(3)));
    }

    private static IllegalArgumentException invalid(String text) {
        return new IllegalArgumentException(
                "'" + Name.of(text) + "' is not an address; write HOST, HOST:PORT or [IPV6]:PORT.");
    }

    @Override
    public String toString() {
        return (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
    }
}
