package org.curfs.protocol.net;

import io.netty.handler.ssl.NotSslRecordException;
import java.io.IOException;
import java.net.UnknownHostException;
import java.nio.channels.ClosedChannelException;
import java.util.List;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.net.ssl.SSLException;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.trust.UntrustedException;
import org.curfs.protocol.wire.MalformedException;

/**
 * Why a connection ended.
 *
 * @param reason a clause about the peer, safe to log
 */
record CloseReason(Kind kind, String reason) {
    private static final Pattern CERTIFICATE_ALERT = Pattern.compile("(?i)alert.*(certificate|internal_error)");
    private static final int MAX_CAUSES = 8;
    private static final int MAX_REASON_CHARS = 200;

    /** The kind of ending, which tells whether connecting again may help. */
    enum Kind {
        /** One side closed it, or its process died. */
        ENDED,
        /** Nothing came for too long. */
        SILENT,
        /** The peer does not keep to the protocol. */
        BROKEN,
        /** Certificates or versions do not match, and will not the next time. */
        DENIED
    }

    static CloseReason ended(String reason) {
        return new CloseReason(Kind.ENDED, reason);
    }

    static CloseReason broken(String reason) {
        return new CloseReason(Kind.BROKEN, reason);
    }

    static CloseReason denied(String reason) {
        return new CloseReason(Kind.DENIED, reason);
    }

    static CloseReason of(Throwable failure) {
        List<Throwable> causes = Stream.iterate(failure, Objects::nonNull, Throwable::getCause)
                .limit(MAX_CAUSES)
                .toList();
        for (Throwable cause : causes.reversed()) {
            if (cause instanceof UntrustedException) {
                return denied(textOf(cause));
            } else if (cause instanceof MalformedException) {
                return broken("it sent a malformed frame: " + textOf(cause));
            } else if (cause instanceof NotSslRecordException) {
                // Its message may quote what was sent.
                return broken("it speaks plain text, not TLS");
            } else if (cause instanceof SSLException) {
                return ofTls(textOf(cause));
            }
        }
        return switch (causes.getLast()) {
            case UnknownHostException _ -> ended("its name does not resolve");
            case ClosedChannelException _ -> ended("it closed the connection");
            case IOException other -> ended(textOf(other));
            case Throwable other -> broken(other.getClass().getSimpleName() + ": " + textOf(other));
        };
    }

    /** Alerts differ only in their text. BoringSSL sends an internal error when a trust manager says no. */
    private static CloseReason ofTls(String problem) {
        if (CERTIFICATE_ALERT.matcher(problem).find()) {
            return denied("it does not accept this machine's certificate: one of the two is of another pool,"
                    + " or this one is revoked or expired");
        }
        if (problem.contains("PEER_DID_NOT_RETURN_A_CERTIFICATE") || problem.contains("Empty client certificate")) {
            return denied("it has no certificate");
        }
        if (problem.contains("UNSUPPORTED_PROTOCOL") || problem.contains("protocol_version")) {
            return denied("it does not speak TLS 1.3");
        }
        return broken("TLS failed: " + problem);
    }

    private static String textOf(Throwable failure) {
        String text = Objects.requireNonNullElse(
                failure.getMessage(), failure.getClass().getSimpleName());
        return Name.of(text.substring(0, Math.min(text.length(), MAX_REASON_CHARS)))
                .toString();
    }
}
