package org.curfs.protocol;

/**
 * The exception for a refused or failed request, with a {@link Fault} that says why. These are routine, so they carry
 * no stack trace.
 */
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
