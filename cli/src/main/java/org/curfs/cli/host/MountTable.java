package org.curfs.cli.host;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.curfs.cli.console.Refusal;

/** The kernel's list of mounts at one moment. Nothing here touches a pool's mount, which may be dead or hung. */
public final class MountTable {
    private static final String POOL_TYPE = "fuse.curfs";
    private static final Pattern ESCAPE = Pattern.compile("\\\\([0-7]{3})");
    private static final Pattern OWNER = Pattern.compile("(?:^|,)user_id=(\\d+)");
    private static final int MAX_LINKS = 40;

    /**
     * One entry of the kernel's mount table.
     *
     * @param owner the user who made a FUSE mount; root for any other
     */
    public record Mount(String source, Path point, String type, long owner) {
        public boolean isPool() {
            return type.equals(POOL_TYPE);
        }
    }

    private final List<Mount> mounts = new ArrayList<>();

    /** From text in the form of {@code /proc/mounts}. */
    MountTable(String text) {
        for (String line : text.lines().toList()) {
            String[] fields = line.split(" ", -1);
            if (fields.length >= 4) {
                Matcher owner = OWNER.matcher(fields[3]);
                long uid = owner.find() ? Long.parseLong(owner.group(1)) : 0;
                mounts.add(new Mount(unescape(fields[0]), Path.of(unescape(fields[1])), fields[2], uid));
            }
        }
    }

    public static MountTable read() throws IOException {
        return new MountTable(new String(Files.readAllBytes(Path.of("/proc/self/mounts")), UTF_8));
    }

    public List<Mount> pools() {
        return mounts.stream().filter(Mount::isPool).toList();
    }

    /** The pool's mount that a resolved path lies in. A later mount hides an earlier one at or below its point. */
    public Optional<Mount> poolAround(Path resolved) {
        return mounts.reversed().stream()
                .filter(mount -> resolved.startsWith(mount.point())
                        && (mount.isPool() || mount.point().getParent() != null))
                .findFirst()
                .filter(Mount::isPool);
    }

    boolean hasMountAt(Path resolved) {
        return mounts.stream().anyMatch(mount -> mount.point().equals(resolved));
    }

    public Optional<Mount> poolAt(Path resolved) {
        return poolAround(resolved).filter(mount -> mount.point().equals(resolved));
    }

    /** An absolute path without dots, and without symbolic links outside pools. It need not exist. */
    public Path resolve(Path path) throws IOException {
        Deque<Path> rest = new ArrayDeque<>();
        path.toAbsolutePath().forEach(rest::add);
        Path current = Path.of("/");
        int links = 0;
        while (!rest.isEmpty()) {
            Path next = current.resolve(rest.removeFirst()).normalize();
            if (poolAround(next).isPresent() || !Files.isSymbolicLink(next)) {
                current = next;
                continue;
            }
            if (++links > MAX_LINKS) {
                throw new Refusal("The symbolic links in " + path + " form a loop; give the real path.");
            }
            Path target = Files.readSymbolicLink(next);
            for (int i = target.getNameCount() - 1; i >= 0; i--) {
                rest.addFirst(target.getName(i));
            }
            current = target.isAbsolute() ? Path.of("/") : current;
        }
        return current;
    }

    static String unescape(String field) {
        return ESCAPE.matcher(field)
                .replaceAll(code -> Matcher.quoteReplacement(Character.toString(Integer.parseInt(code.group(1), 8))));
    }
}
