package org.curfs.cli.lan;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileTime;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.host.HostFiles;
import org.curfs.cli.host.Processes;
import org.curfs.protocol.net.Address;
import org.curfs.protocol.trust.Token;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The keys that a user's clients and chunk servers share on one machine: a directory for each token that has been used.
 * So a token that is new here is always checked by the pool, and one that was accepted may expire without harm.
 */
final class Keyring {
    private static final Logger LOG = LoggerFactory.getLogger(Keyring.class);
    private static final String MEMBERS = "members";
    private static final int POOL_CHARS = 16;

    private Keyring() {}

    /** The directory for an invitation, which holds keys unless its token is new. */
    static Path directoryFor(PoolAddress address, @Nullable Token token) throws IOException {
        if (token != null) {
            Path directory = root().resolve(token.pool().substring(0, POOL_CHARS) + "-"
                    + HexFormat.of().toHexDigits(token.number()));
            return Files.createDirectories(directory, HostFiles.OWNER_ONLY);
        }
        NavigableMap<FileTime, Path> byLastUse = new TreeMap<>();
        if (Files.isDirectory(root())) {
            try (Stream<Path> directories = Files.list(root())) {
                for (Path directory : directories.toList()) {
                    if (!Collections.disjoint(members(directory), address.members())) {
                        byLastUse.put(Files.getLastModifiedTime(directory.resolve(MEMBERS)), directory);
                    }
                }
            }
        }
        if (byLastUse.isEmpty()) {
            throw new Refusal("This machine has not joined the pool at " + address
                    + "; add --token-file with a token from 'curfs token' on a meta server.");
        }
        return byLastUse.lastEntry().getValue();
    }

    /** The addresses under which the pool of a directory was last known. */
    static List<Address> members(Path directory) {
        try {
            return PoolAddress.parse(
                            Files.readString(directory.resolve(MEMBERS)).strip())
                    .members();
        } catch (IOException | IllegalArgumentException _) {
            return List.of();
        }
    }

    /** Saves the meta servers' addresses. They are only hints, so a failure loses little. */
    static void remember(Path directory, List<Address> members) {
        try {
            Path draft = Files.createTempFile(directory, MEMBERS, ".new");
            Files.writeString(draft, new PoolAddress(members) + "\n");
            Files.move(draft, directory.resolve(MEMBERS), StandardCopyOption.ATOMIC_MOVE);
        } catch (IOException e) {
            LOG.warn("The list of meta servers was not saved: {}", Refusal.reason(e));
        }
    }

    private static Path root() throws IOException {
        String chosen = System.getenv().getOrDefault("CURFS_KEY_DIR", "");

        if (!chosen.isEmpty()) {
            return Path.of(chosen);
        }
        return (Processes.uid() == 0 ? Path.of("/var/lib/curfs") : HostFiles.userState()).resolve("keys");
    }
}
