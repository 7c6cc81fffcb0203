package org.curfs.meta.raft;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Executor;
import org.apache.ratis.proto.RaftProtos;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.protocol.TermIndex;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps the connections between followers open, so that an election does not wait for them. Followers have nothing to
 * say to each other until the leader dies, and a first connection takes a cold JVM longer than an election may. So each
 * follower now and then asks the others for a pre-vote, which changes nothing, and claims a log too short to get it.
 */
final class PeerConnectionWarmer {
    private static final Logger LOG = LoggerFactory.getLogger(PeerConnectionWarmer.class);
    private static final long EVERY_NANOS = Duration.ofSeconds(10).toNanos();

    private final RaftServer server;
    private final RaftGroupId group;
    private final Executor threads;
    private List<Seat> greeted = List.of();
    private long greetedAtNanos;

    PeerConnectionWarmer(RaftServer server, RaftGroupId group, Executor threads) {
        this.server = server;
        this.group = group;
        this.threads = threads;
    }

    void keep(List<Seat> seats) {
        if (!seats.equals(greeted) || System.nanoTime() - greetedAtNanos > EVERY_NANOS) {
            greeted = seats;
            greetedAtNanos = System.nanoTime();
            seats.stream()
                    .map(seat -> RaftPeerId.valueOf(seat.machine()))
                    .filter(peer -> !peer.equals(server.getId()))
                    .forEach(peer -> threads.execute(() -> greet(peer)));
        }
    }

    private void greet(RaftPeerId peer) {
        try {
            server.getServerRpc()
                    .requestVote(RaftProtos.RequestVoteRequestProto.newBuilder()
                            .setServerRequest(RaftProtos.RaftRpcRequestProto.newBuilder()
                                    .setRequestorId(server.getId().toByteString())
                                    .setReplyId(peer.toByteString())
                                    .setRaftGroupId(RaftProtos.RaftGroupIdProto.newBuilder()
                                            .setId(group.toByteString())))
                            .setPreVote(true)
                            .setCandidateLastEntry(TermIndex.valueOf(0, 0).toProto())
                            .build());
        } catch (IOException | RuntimeException e) {
            LOG.debug("The meta server {} does not answer: {}", peer, e.getMessage());
        }
    }
}
