package org.curfs.protocol;

import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.loop.Futures;

/** Why a request failed, with the Linux errno that a program sees for it. */
public enum Fault {
    NOT_PERMITTED(1),
    NOT_FOUND(2),
    /** Too many disks are gone to do it, or a fault that nobody expected. */
    IO(5),
    /** The server or disk asked is gone; another may do. */
    UNAVAILABLE(5),
    /** The disk that was asked lacks these bytes or cannot trust them. They can be decoded from the other disks. */
    CORRUPT(5),
    /** The layout or leader has changed; look again and retry. */
    STALE(5),
    /** The client's session has expired, and the servers take nothing more from it. */
    FENCED(5),
    /** The open file lost writes or locks when its session expired. */
    LOST(5),
    /** No data or hole lies past this offset. */
    PAST_END(6),
    VALUE_TOO_LARGE(7),
    ACCESS_DENIED(13),
    BUSY(16),
    EXISTS(17),
    NOT_A_DIRECTORY(20),
    IS_A_DIRECTORY(21),
    INVALID(22),
    FILE_TOO_LARGE(27),
    NO_SPACE(28),
    TOO_MANY_LINKS(31),
    OUT_OF_RANGE(34),
    NAME_TOO_LONG(36),
    NO_LOCKS(37),
    NOT_EMPTY(39),
    NO_ATTRIBUTE(61),
    NOT_SUPPORTED(95),
    /** Another client has changed what a path leads to, while it was followed. */
    STALE_HANDLE(116);

    private final int errno;

    Fault(int errno) {
        this.errno = errno;
    }

    public int errno() {
        return errno;
    }

    /** The fault behind the failure of a future. */
    public static Fault of(Throwable failure) {
        return Futures.cause(failure) instanceof PoolException refusal ? refusal.fault() : IO;
    }

    public PoolException because(String message) {
        return new PoolException(this, message);
    }

    public <T> CompletableFuture<T> failed(String message) {
        return CompletableFuture.failedFuture(because(message));
    }
}
