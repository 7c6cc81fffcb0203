package org.curfs.protocol.wire;

/**
 * Thrown when received bytes are not a valid message. The exception's text never quotes them, because they may hold a
 * secret.
 */
public final class MalformedException extends RuntimeException {
    private static final long serialVersionUID = 1;

    private final boolean unknownTag;

    public MalformedException(String problem) {
        this(problem, false);
    }

    MalformedException(String problem, boolean unknownTag) {
        super(problem, null, false, false);
        this.unknownTag = unknownTag;
    }

    /** Whether a later release, which knows more types or constants, may have written the bytes. */
    public boolean isUnknownTag() {
        return unknownTag;
    }
}
