package org.curfs.protocol.meta;

import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.net.Address;

/**
 * The servers of a pool on a LAN, and how many more disks or hosts the pool can lose. A host is the name or address in
 * {@code --listen}.
 *
 * @param data what any stripe can lose
 * @param metadata what can go while a majority of the members stays; each member counts as one disk
 */
public record LanStatus(List<MemberStatus> members, Map<DiskId, Address> disks, Margin data, Margin metadata) {
    /**
     * The address and state of one meta server in the Raft group.
     *
     * @param online whether the pool can count on it: the leader has heard from it lately, and it is not slow
     * @param slow whether the drive under its directory hangs or is very slow
     */
    public record MemberStatus(String machine, Address address, boolean leading, boolean online, boolean slow) {
        public MemberStatus(String machine, Address address, boolean leading, boolean online) {
            this(machine, address, leading, online, false);
        }
    }

    /** How many more failures can be tolerated, counted in disks and, separately, in whole hosts. */
    public record Margin(int disks, int hosts) {
        /**
         * The margin of something that works as long as {@code needed} of its parts are left.
         *
         * @param hostOfPart one entry for each part that is left
         */
        public static Margin of(List<String> hostOfPart, int needed) {
            Map<String, Integer> parts = new HashMap<>();
            hostOfPart.forEach(host -> parts.merge(host, 1, Integer::sum));
            int spare = Math.max(0, hostOfPart.size() - needed);
            int hosts = 0;
            int lost = 0;
            for (int count :
                    parts.values().stream().sorted(Comparator.reverseOrder()).toList()) {
                lost += count;
                hosts += lost <= spare ? 1 : 0;
            }
            return new Margin(spare, hosts);
        }

        public Margin min(Margin other) {
            return new Margin(Math.min(disks, other.disks), Math.min(hosts, other.hosts));
        }
    }
}
