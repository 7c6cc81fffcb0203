package org.curfs.protocol.net;

import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.SequencedSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Chooses which meta server to ask next: the one hinted at, or else the one asked longest ago. */
final class MetaServerChooser {
    private static final int MAX_LEARNT = 16;
    /**
     * Asking a silent member costs seconds, so it is skipped for this many turns: about as long as an election takes.
     */
    private static final int RESTING_TURNS = 20;
    /**
     * For this many of those turns, hints at the silent member are ignored too: the others may not know yet that it is
     * gone.
     */
    private static final int UNHINTED_TURNS = 8;

    private final List<Address> seeds;
    private final SequencedSet<Address> turns;
    private final Set<Address> denying = new HashSet<>();
    private @Nullable Address hint;
    private boolean followedHint;
    private @Nullable Address silent;
    private int turnsSinceSilence;

    MetaServerChooser(List<Address> seeds) {
        if (seeds.isEmpty()) {
            throw new IllegalArgumentException("A pool's address names at least one meta server.");
        }
        this.seeds = List.copyOf(seeds);
        this.turns = new LinkedHashSet<>(seeds);
    }

    int count() {
        return turns.size();
    }

    Address next() {
        if (++turnsSinceSilence > RESTING_TURNS) {
            silent = null;
        }
        if (hint != null && hint.equals(silent) && turnsSinceSilence <= UNHINTED_TURNS) {
            hint = null;
        }
        Address next = hint != null
                ? hint
                : turns.stream()
                        .filter(member -> !member.equals(silent))
                        .findFirst()
                        .orElse(turns.getFirst());
        followedHint = hint != null;
        hint = null;
        if (turns.contains(next)) {
            turns.addLast(next);
        }
        return next;
    }

    void learn(Address from, Envelope.Leadership answer) {
        denying.remove(from);
        // Two members that point at each other must not keep the rest from being asked.
        hint = answer.leading() || followedHint ? null : answer.hint();
        if (!answer.members().isEmpty()) {
            List<Address> current = answer.members().stream().limit(MAX_LEARNT).toList();
            turns.removeIf(member -> !seeds.contains(member) && !current.contains(member));
            current.stream().filter(member -> !turns.contains(member)).toList().forEach(turns::addFirst);
            denying.retainAll(turns);
        }
    }

    /** Notes how a connection ended, and answers whether there is no member left that might let this machine in. */
    boolean allDenyAfter(Address member, CloseReason why) {
        if (why.kind() == CloseReason.Kind.DENIED) {
            denying.add(member);
        } else if (why.kind() == CloseReason.Kind.SILENT) {
            silent = member;
            turnsSinceSilence = 0;
        }
        return why.kind() == CloseReason.Kind.DENIED && denying.containsAll(turns);
    }
}
