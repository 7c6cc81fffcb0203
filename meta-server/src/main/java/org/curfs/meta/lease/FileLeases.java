package org.curfs.meta.lease;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.Done;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.loop.Sequence;
import org.curfs.protocol.meta.Access;
import org.curfs.protocol.meta.Lease;
import org.jspecify.annotations.Nullable;

/** Tracks which session holds which lease on each file, and recalls the leases that conflict with a request. */
final class FileLeases {
    /** Is told when a session's lease is recalled, and when a file has no holder left. */
    interface Listener {
        void recalled(SessionId session, Lease kept);

        void unheld(InodeId inode);
    }

    private static final class File {
        final Map<SessionId, Lease> holders = new LinkedHashMap<>();
        final Sequence turns = new Sequence();
        CompletableFuture<Done> changed = new CompletableFuture<>();
        int waiting;
    }

    private final Map<InodeId, File> files = new LinkedHashMap<>();
    private final Listener listener;

    FileLeases(Listener listener) {
        this.listener = listener;
    }

    /** Runs an action, in its turn, as soon as no other session holds a lease that conflicts with {@code access}. */
    CompletableFuture<Done> whenClear(SessionId session, InodeId inode, Access access, Runnable action) {
        File file = files.computeIfAbsent(inode, _ -> new File());
        file.waiting++;
        return file.turns
                .run(() -> Futures.repeat(() -> {
                    CompletableFuture<Done> changed = file.changed;
                    if (recall(file, session, access.leavesOthers())) {
                        return changed.thenApply(_ -> true);
                    }
                    action.run();
                    return CompletableFuture.completedFuture(false);
                }))
                .whenComplete((_, _) -> {
                    file.waiting--;
                    tidy(inode, file);
                });
    }

    /** Recalls every lease on a file down to what an open file needs. Returns whether anybody holds a lease on it. */
    boolean recallIdle(InodeId inode) {
        File file = files.get(inode);
        if (file != null) {
            recall(file, null, Access.OPEN);
        }
        return file != null;
    }

    private boolean recall(File file, @Nullable SessionId asker, Access keep) {
        boolean any = false;
        for (Map.Entry<SessionId, Lease> holder : List.copyOf(file.holders.entrySet())) {
            Lease lease = holder.getValue();
            if (!holder.getKey().equals(asker) && !keep.allows(lease.access())) {
                listener.recalled(holder.getKey(), new Lease(lease.inode(), keep, lease.serial()));
                any = true;
            }
        }
        return any;
    }

    /** Grants a lease. This never lowers one, so a late copy of an old grant changes nothing. */
    void grant(SessionId session, Lease lease) {
        files.computeIfAbsent(lease.inode(), _ -> new File())
                .holders
                .merge(
                        session,
                        lease,
                        (held, _) -> new Lease(
                                lease.inode(),
                                held.access().allows(lease.access()) ? held.access() : lease.access(),
                                Math.max(held.serial(), lease.serial())));
    }

    void release(SessionId session, Lease kept) {
        File file = files.get(kept.inode());
        Lease held = file == null ? null : file.holders.get(session);
        if (file == null || held == null || held.serial() > kept.serial()) {
            return;
        }
        if (kept.access() == Access.NONE) {
            file.holders.remove(session);
        } else {
            file.holders.put(session, new Lease(held.inode(), held.access().atMost(kept.access()), held.serial()));
        }
        wake(file);
        tidy(kept.inode(), file);
    }

    /** Whether the session still holds more than a recall left it. */
    boolean exceeds(SessionId session, Lease kept) {
        File file = files.get(kept.inode());
        Lease held = file == null ? null : file.holders.get(session);
        return held != null && held.serial() == kept.serial() && !kept.access().allows(held.access());
    }

    boolean isWrittenByOther(SessionId session, InodeId inode) {
        File file = files.get(inode);
        return file != null
                && file.holders.entrySet().stream()
                        .anyMatch(holder -> holder.getValue().access() == Access.WRITE
                                && !holder.getKey().equals(session));
    }

    List<Lease> of(SessionId session) {
        return files.values().stream()
                .map(file -> file.holders.get(session))
                .filter(Objects::nonNull)
                .toList();
    }

    /** Has every waiter look again, as when a lease has a new serial or the server stops. */
    void wake(InodeId inode) {
        File file = files.get(inode);
        if (file != null) {
            wake(file);
        }
    }

    void failWaiters(PoolException why) {
        for (File file : List.copyOf(files.values())) {
            file.changed.completeExceptionally(why);
        }
    }

    private static void wake(File file) {
        CompletableFuture<Done> changed = file.changed;
        file.changed = new CompletableFuture<>();
        changed.complete(Done.DONE);
    }

    private void tidy(InodeId inode, File file) {
        if (file.holders.isEmpty() && file.waiting == 0 && files.remove(inode, file)) {
            listener.unheld(inode);
        }
    }
}
