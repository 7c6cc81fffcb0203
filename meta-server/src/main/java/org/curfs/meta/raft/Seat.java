package org.curfs.meta.raft;

import org.apache.ratis.protocol.RaftPeer;
import org.curfs.protocol.net.Address;

/**
 * The identity and addresses of one meta server in the Raft group.
 *
 * @param machine the id of its key, so a server that has lost its directory comes back as another member
 * @param address where it serves requests
 */
public record Seat(String machine, Address address, int raftPort) {
    static Seat of(RaftPeer peer) {
        return new Seat(
                peer.getId().toString(),
                Address.parse(peer.getClientAddress()),
                Address.parse(peer.getAddress()).port());
    }

    RaftPeer toPeer() {
        return RaftPeer.newBuilder()
                .setId(machine)
                .setAddress(new Address(address.host(), raftPort).toString())
                .setClientAddress(address.toString())
                .build();
    }
}
