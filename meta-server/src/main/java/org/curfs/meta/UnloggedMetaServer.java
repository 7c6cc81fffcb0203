package org.curfs.meta;

import java.util.concurrent.CompletableFuture;
import java.util.function.UnaryOperator;
import org.curfs.common.Internal;
import org.curfs.meta.log.CommandLog;
import org.curfs.meta.state.MetaState;
import org.curfs.protocol.Done;
import org.curfs.protocol.Transport;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.Futures;

/**
 * Starts a {@link MetaServer} that logs nothing, so its changes are thrown away. The check of a LAN's disks uses one.
 */
@Internal
public final class UnloggedMetaServer {
    private UnloggedMetaServer() {}

    /** Call it on the loop. */
    public static MetaServer start(Environment env, Transport transport, MetaState state) {
        return MetaServer.startTerm(env, transport, state, new NoLog(), UnaryOperator.identity(), _ -> {});
    }

    /** Counts the commands, and keeps none. */
    private static final class NoLog implements CommandLog {
        private long commands;

        @Override
        public boolean hasRoom(int bytes, boolean essential) {
            return true;
        }

        @Override
        public CompletableFuture<Done> makeRoom() {
            return Futures.done();
        }

        @Override
        public void append(byte[] command) {
            commands++;
        }

        @Override
        public long lastIndex() {
            return commands;
        }

        @Override
        public long durableIndex() {
            return commands;
        }

        @Override
        public CompletableFuture<Done> written() {
            return Futures.done();
        }

        @Override
        public CompletableFuture<Done> durable() {
            return Futures.done();
        }

        @Override
        public CompletableFuture<Done> close() {
            return Futures.done();
        }
    }
}
