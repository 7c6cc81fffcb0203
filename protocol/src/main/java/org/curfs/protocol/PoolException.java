package org.curfs.protocol;

/** A refused or failed request. These are routine, so they carry no stack trace. */
public final class PoolException extends RuntimeException {
    private static final long serialVersionUID = 1;

    private final Fault fault;

    PoolException(Fault fault, String message) {
        super(message, null, false, false);
        this.fault = fault;
    }

    public Fault fault() {
        return fault;
    }
}
