package org.curfs.meta.raft;

import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.curfs.protocol.net.Address;
import org.curfs.protocol.net.Standing;

/**
 * What a meta server knows of the group at one moment, and the decisions that follow from that alone.
 *
 * @param heard the others that have answered lately, some of which may no longer be members
 */
record GroupView(Standing own, List<Standing> heard) {
    private static final Comparator<Standing> BY_LOG =
            Comparator.comparingLong(Standing::lastTerm).thenComparingLong(Standing::lastIndex);

    /** A successor's drive must be healthy, and not merely just short of being called slow. */
    private static final long SUCCESSOR_WRITE_MILLIS = 2000;

    /** Addresses by machine, as the log that ends highest has them. */
    Map<String, Address> members() {
        return all().filter(each -> !each.members().isEmpty())
                .max(BY_LOG)
                .map(Standing::members)
                .orElse(Map.of());
    }

    boolean isAlone() {
        return members().keySet().stream().allMatch(own.machine()::equals);
    }

    /** The other members that have not answered. */
    List<Address> missing() {
        return members().entrySet().stream()
                .filter(member -> all().noneMatch(each -> each.machine().equals(member.getKey())))
                .map(Map.Entry::getValue)
                .sorted(Comparator.comparing(Address::toString))
                .toList();
    }

    boolean hasMajority() {
        return present().count() >= majority();
    }

    long highestTerm() {
        return all().mapToLong(Standing::term).max().orElseThrow();
    }

    /**
     * Whether a member that was put back from an older copy is needed for an election that cannot go wrong. That takes
     * an answer from everyone. The intact members then start, and as many of the others as make a bare majority, the
     * longest logs first. The winner needs all their votes, so it has every entry that any log has kept.
     */
    boolean isNeededToElect() {
        Comparator<Standing> order = Comparator.comparing(Standing::condition)
                .thenComparing(BY_LOG.reversed())
                .thenComparing(Standing::machine);
        return missing().isEmpty()
                && present().noneMatch(each -> each.condition() == Standing.Condition.DAMAGED)
                && present().filter(each -> order.compare(each, own) < 0).count() < majority();
    }

    /** How long a write takes the other members: the median, or the slower of the two in the middle. */
    OptionalLong othersWriteMillis() {
        long[] sorted = others().mapToLong(Standing::writeMillis).sorted().toArray();
        return sorted.length == 0 ? OptionalLong.empty() : OptionalLong.of(sorted[sorted.length / 2]);
    }

    /** The machine that should lead instead of this one, if the others make a majority with good drives. */
    Optional<String> successor() {
        List<Standing> well = others().filter(each -> each.condition() == Standing.Condition.SOUND
                        && !each.slow()
                        && each.writeMillis() < SUCCESSOR_WRITE_MILLIS)
                .toList();
        return well.size() < majority()
                ? Optional.empty()
                : well.stream().max(BY_LOG).map(Standing::machine);
    }

    /** A sentence that says why nothing can be committed, if hung drives are the cause. */
    Optional<String> stall() {
        Map<Boolean, List<Standing>> byHang = present()
                .collect(Collectors.partitioningBy(each -> each.writeMillis() >= DriveSpeed.PATIENCE.toMillis()));
        List<Standing> hung = byHang.getOrDefault(true, List.of());
        if (hung.isEmpty() || byHang.getOrDefault(false, List.of()).size() >= majority()) {
            return Optional.empty();
        }
        return Optional.of("The drive under the meta server at "
                + members().get(hung.getFirst().machine())
                + " hangs, and the pool waits for it; check that drive.");
    }

    private int majority() {
        return members().size() / 2 + 1;
    }

    Stream<Standing> all() {
        return Stream.concat(Stream.of(own), heard.stream());
    }

    private Stream<Standing> present() {
        Map<String, Address> members = members();
        return all().filter(each -> members.containsKey(each.machine()));
    }

    private Stream<Standing> others() {
        return present().filter(each -> !each.machine().equals(own.machine()));
    }
}
