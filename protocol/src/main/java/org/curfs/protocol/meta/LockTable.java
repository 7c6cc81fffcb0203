package org.curfs.protocol.meta;

import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.SessionId;

/** The advisory locks on files, by the rules of POSIX. The meta server keeps all, and each client its own. */
public final class LockTable {
    private final Map<InodeId, List<FileLock>> locks = new LinkedHashMap<>();

    /** Somebody else's lock that stands in the way of this one. */
    public Optional<FileLock> conflict(FileLock wanted) {
        return of(wanted.inode()).stream()
                .filter(held ->
                        wanted.mode() != FileLock.Mode.UNLOCK && !held.hasSameOwner(wanted) && held.overlaps(wanted))
                .filter(held -> held.mode() == FileLock.Mode.EXCLUSIVE || wanted.mode() == FileLock.Mode.EXCLUSIVE)
                .findFirst();
    }

    /** Replaces what the owner has in the range, joining equal neighbours. Answers whether it had anything there. */
    public boolean set(FileLock change) {
        List<FileLock> next = new ArrayList<>();
        FileLock joined = change;
        boolean had = false;
        for (FileLock held : of(change.inode())) {
            boolean own = held.hasSameOwner(change);
            had |= own && held.overlaps(change);
            if (own
                    && held.mode() == change.mode()
                    && held.start() - 1 <= change.last()
                    && change.start() - 1 <= held.last()) {
                joined = joined.over(Math.min(held.start(), joined.start()), Math.max(held.last(), joined.last()));
            } else if (own && held.overlaps(change)) {
                if (held.start() < change.start()) {
                    next.add(held.over(held.start(), change.start() - 1));
                }
                if (held.last() > change.last()) {
                    next.add(held.over(change.last() + 1, held.last()));
                }
            } else {
                next.add(held);
            }
        }
        if (change.mode() != FileLock.Mode.UNLOCK) {
            next.add(joined);
        }
        if (next.isEmpty()) {
            locks.remove(change.inode());
        } else {
            locks.put(change.inode(), next);
        }
        return had;
    }

    public List<FileLock> of(InodeId inode) {
        return Collections.unmodifiableList(locks.getOrDefault(inode, List.of()));
    }

    public List<FileLock> all() {
        return locks.values().stream().flatMap(List::stream).toList();
    }

    public void removeAllOf(SessionId session) {
        locks.values().removeIf(held -> held.removeIf(lock -> lock.session().equals(session)) && held.isEmpty());
    }
}
