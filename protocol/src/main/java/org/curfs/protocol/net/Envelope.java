package org.curfs.protocol.net;

import java.util.List;
import java.util.Map;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.meta.MetaCall;
import org.curfs.protocol.trust.TrustRequest;
import org.curfs.protocol.wire.Codec;
import org.jspecify.annotations.Nullable;

/** The body of a call on the network: a request, and the service that it is for. */
sealed interface Envelope {
    Codec<Envelope> CODEC = Codec.of(Envelope.class);
    Codec<PoolException> FAILURE = Codec.of(PoolException.class);

    /** For the server of one disk. */
    record ToDisk(DiskId disk, ChunkRequest<?> request) implements Envelope {}

    /** For the leading meta server. */
    record ToMeta(MetaCall call) implements Envelope {}

    /** For the leading meta server's registrar. */
    record ToRegistrar(TrustRequest<?> request) implements Envelope {}

    /** For the transport itself. */
    record ToNetwork(Query<?> request) implements Envelope {}

    /** What one transport asks another. */
    sealed interface Query<R> {
        /**
         * If the server leads, it takes this connection's meta requests until its term ends, and then closes it.
         *
         * @param serials what the last leader said, by which a meta server may find that it was restored from an older
         *     copy
         */
        record FindLeader(Map<String, Long> serials) implements Query<Leadership> {}

        /** From one meta server to another. */
        record Exchange(Standing standing) implements Query<Standing> {}
    }

    /**
     * A meta server's answer to whether it leads.
     *
     * @param hint who leads instead, if the server knows
     * @param serials as in a {@link Standing}
     */
    record Leadership(boolean leading, @Nullable Address hint, List<Address> members, Map<String, Long> serials) {
        public Leadership(boolean leading, @Nullable Address hint, List<Address> members) {
            this(leading, hint, members, Map.of());
        }
    }

    default Codec<Object> replyCodec() {
        return Codec.ofReplyTo(
                switch (this) {
                    case ToDisk to -> to.request();
                    case ToMeta to -> to.call().request();
                    case ToRegistrar to -> to.request();
                    case ToNetwork to -> to.request();
                });
    }
}
