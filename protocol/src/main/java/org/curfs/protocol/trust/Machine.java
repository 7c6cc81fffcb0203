package org.curfs.protocol.trust;

import java.util.regex.Pattern;

/**
 * The identity and role of a machine in a pool, as its certificate states them.
 *
 * @param id a digest of its public key, in hexadecimal
 * @param name chosen by the machine, for people; it need not be unique
 * @param token the number of the token that it joined with, which is no secret; 0 if it used none
 */
public record Machine(String id, String name, Role role, long token) {
    static final String NAME = "[A-Za-z0-9._-]{1,64}";
    private static final Pattern VALID = Pattern.compile("[0-9a-f]{32} " + NAME);

    public Machine {
        if (!VALID.matcher(id + " " + name).matches()) {
            throw new IllegalArgumentException(
                    "A machine's name is 1 to 64 letters, digits, dots, hyphens and underscores.");
        }
    }

    @Override
    public String toString() {
        return name + " (" + id.substring(0, 8) + ")";
    }
}
