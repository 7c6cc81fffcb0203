package org.curfs.cli.control;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.host.HostFiles;
import org.curfs.cli.host.Processes;

/**
 * Finds and names the Unix sockets on which mounts listen for commands. They lie in a directory that only the mount's
 * owner can enter. Its path follows from the user's id alone, so a command finds it whatever its environment.
 */
public final class Sockets {
    private static final String SUFFIX = ".sock";
    private static final int PRIVATE_DIRECTORY_MODE = 0040700;

    private Sockets() {}

    /** The path for a new socket of this user. */
    public static Path place(String name) throws IOException {
        return ownDirectory().resolve(name + SUFFIX);
    }

    public static Path ownDirectory() throws IOException {
        long uid = Processes.uid();
        for (Path directory : candidates(uid)) {
            try {
                Files.createDirectory(directory, HostFiles.OWNER_ONLY);
            } catch (IOException e) {
                // It exists, or cannot be made; the check tells which.
            }
            if (isPrivateTo(uid, directory) && Files.isWritable(directory)) {
                return directory;
            }
        }
        throw new Refusal("There is no private place for the control socket; make "
                + candidates(uid).getFirst() + " a directory of your own, with mode 700.");
    }

    public static Optional<Path> find(long uid, String name) throws IOException {
        return all(uid).stream()
                .filter(socket -> socket.getFileName().toString().equals(name + SUFFIX))
                .findFirst();
    }

    /** All of a user's sockets, including those of processes that were killed. */
    public static List<Path> all(long uid) throws IOException {
        List<Path> sockets = new ArrayList<>();
        for (Path directory : candidates(uid)) {
            if (isPrivateTo(uid, directory) && Files.isReadable(directory)) {
                try (Stream<Path> entries = Files.list(directory)) {
                    entries.filter(entry -> entry.toString().endsWith(SUFFIX)).forEach(sockets::add);
                }
            }
        }
        return sockets;
    }

    /** A user's directory in /run is removed at logout, which a mount outlives, so it is the second choice. */
    private static List<Path> candidates(long uid) {
        Path temporary = Path.of("/tmp/curfs-" + uid);
        return uid == 0
                ? List.of(Path.of("/run/curfs"), temporary)
                : List.of(temporary, Path.of("/run/user/" + uid + "/curfs"));
    }

    private static boolean isPrivateTo(long uid, Path directory) {
        try {
            Map<String, Object> found = Files.readAttributes(directory, "unix:uid,mode", NOFOLLOW_LINKS);
            return found.equals(Map.of("uid", (int) uid, "mode", PRIVATE_DIRECTORY_MODE));
        } catch (IOException e) {
            return false;
        }
    }
}
