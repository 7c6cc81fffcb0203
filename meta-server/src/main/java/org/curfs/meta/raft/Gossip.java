package org.curfs.meta.raft;

import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import org.apache.ratis.server.protocol.TermIndex;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.net.Address;
import org.curfs.protocol.net.Network;
import org.curfs.protocol.net.Standing;

/**
 * Exchanges status reports ({@link Standing}s) with the other meta servers, outside Raft, and remembers what they said.
 * Any thread may query it.
 */
final class Gossip implements Standing.Handler {
    static final Duration EVERY = Duration.ofSeconds(1);

    private static final Duration MEMORY = EVERY.multipliedBy(5);
    /** Several times the most members that a pool may have. */
    private static final int MAX_MACHINES = 32;

    /** What this member says of its own log. */
    record Own(Map<String, Address> members, Standing.Condition condition, long term, TermIndex last) {}

    /** @param keptUpAtNanos when its log last grew, or was as long as this member's */
    private record Heard(Standing standing, long atNanos, long keptUpAtNanos) {}

    private final String machine;
    private final Network network;
    private final Clock clock;
    private final DriveSpeed drive;
    private final Map<String, Heard> heard = new ConcurrentHashMap<>();
    private final Map<String, Long> serials = new ConcurrentHashMap<>();
    private volatile Own own = new Own(Map.of(), Standing.Condition.DAMAGED, 0, TermIndex.INITIAL_VALUE);

    Gossip(String machine, Network network, Clock clock, DriveSpeed drive) {
        this.machine = machine;
        this.network = network;
        this.clock = clock;
        this.drive = drive;
    }

    void say(Own news) {
        own = news;
    }

    /** Tells every other member, and takes note of their answers. On the loop. */
    void round() {
        heard.values().removeIf(each -> !isFresh(each));
        GroupView peers = peers();
        Map<String, Address> members = new HashMap<>(peers.own().members());
        members.putAll(peers.members());
        members.remove(machine);
        if (serials.size() >= MAX_MACHINES) {
            serials.keySet().removeIf(each -> !each.equals(machine) && !members.containsKey(each));
        }
        network.exchangeStandings(Set.copyOf(members.values()), peers.own(), this::hear);
    }

    GroupView peers() {
        List<Standing> fresh = heard.values().stream()
                .filter(this::isFresh)
                .map(Heard::standing)
                .toList();
        return new GroupView(standing(), fresh);
    }

    /** The machines that answer, but have for a long time accepted none of the log entries that they lack. */
    Set<String> stuck() {
        return heard.values().stream()
                .filter(each -> each.atNanos() - each.keptUpAtNanos() >= DriveSpeed.PATIENCE.toNanos())
                .map(each -> each.standing().machine())
                .collect(Collectors.toSet());
    }

    Map<String, Long> serials() {
        return Map.copyOf(serials);
    }

    /** The highest serial that anybody remembers of this member. */
    long ownSerial() {
        return serials.getOrDefault(machine, 0L);
    }

    @Override
    public Standing exchange(Standing other) {
        hear(other);
        return standing();
    }

    @Override
    public Map<String, Long> exchangeSerials(Map<String, Long> remembered) {
        remember(remembered);
        return serials();
    }

    void remember(Map<String, Long> more) {
        more.forEach((member, serial) -> {
            if (serials.size() < MAX_MACHINES || serials.containsKey(member) || member.equals(machine)) {
                serials.merge(member, serial, Math::max);
            }
        });
    }

    private void hear(Standing other) {
        // The serials are stored first, so that a thread which sees the answer also sees the serials that came with it.
        remember(other.serials());
        if (!other.machine().equals(machine)) {
            long now = clock.monotonicNanos();
            Heard before = heard.get(other.machine());
            long keptUpAt = before == null
                            || other.lastIndex() != before.standing().lastIndex()
                            || other.lastIndex() >= own.last().getIndex()
                    ? now
                    : before.keptUpAtNanos();
            heard.put(other.machine(), new Heard(other, now, keptUpAt));
        }
    }

    private boolean isFresh(Heard each) {
        return clock.monotonicNanos() - each.atNanos() < MEMORY.toNanos();
    }

    private Standing standing() {
        Own now = own;
        return new Standing(
                machine,
                now.members(),
                now.condition(),
                now.term(),
                now.last().getTerm(),
                now.last().getIndex(),
                drive.writeMillis(),
                drive.isSlow(),
                serials());
    }
}
