package org.curfs.protocol.net;

/**
 * Thrown by a meta server's handler when the server no longer leads, whether or not the request took effect. The client
 * sends it again to the next leader. A handler that has failed one request so must fail all later ones too.
 */
public final class NotLeaderException extends RuntimeException {
    private static final long serialVersionUID = 1;

    public NotLeaderException() {
        super("This meta server no longer leads.", null, false, false);
    }
}
