package org.curfs.cli.lan;

import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.curfs.cli.console.Refusal;
import org.curfs.protocol.net.Address;

/** The address of a pool on a LAN, {@code curfs://HOST[:PORT][,HOST...]}, which lists some of its meta servers. */
public record PoolAddress(List<Address> members) {
    private static final String SCHEME = "curfs://";

    public static boolean isOne(String text) {
        return text.startsWith(SCHEME);
    }

    /** For an argument that must be a local path. */
    public static void refuse(String argument) {
        if (isOne(argument)) {
            throw new Refusal(argument + " is the address of a pool, and a local path belongs here; give one.");
        }
    }

    /** The scheme may be left out. Throws {@link IllegalArgumentException}, with a sentence. */
    public static PoolAddress parse(String text) {
        String list = (isOne(text) ? text.substring(SCHEME.length()) : text).replaceFirst("/$", "");
        return new PoolAddress(Stream.of(list.split(",", -1))
                .map(String::strip)
                .map(Address::parse)
                .toList());
    }

    @Override
    public String toString() {
        return SCHEME + members.stream().map(Address::toString).collect(Collectors.joining(","));
    }
}
