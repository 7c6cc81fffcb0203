package org.curfs.cli.plan;

import static org.curfs.cli.console.Quantities.show;
import static org.curfs.cli.console.Quantities.showBytes;

import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.time.Duration;
import java.util.Locale;
import java.util.Optional;
import org.curfs.erasure.availability.Advisor;
import org.curfs.erasure.availability.Downtime;
import org.curfs.erasure.availability.Redundancy;
import org.curfs.protocol.Code;

/**
 * The figures of {@code curfs plan} for one pool, as text or JSON. All repair traffic ("upkeep") is computed for the
 * one recommended timeout.
 */
final class Plan {
    private static final double SECONDS_PER_DAY = 86_400;
    private static final String ROW = "%-22s %6s %15s %13s %13s%n";

    private final PoolFacts pool;
    private final Advisor advisor;
    private final double availability;
    private final long replicas;
    private final double codingFactor;
    private final Optional<Code> recommended;
    private final Duration timeout;

    Plan(PoolFacts pool, double nines, Duration diskLifetime) {
        this.pool = pool;
        advisor = new Advisor(pool.downtime(), diskLifetime, nines);
        availability = pool.downtime().availability();
        replicas = Redundancy.replicas(availability, nines);
        codingFactor = Redundancy.codingFactor(availability, nines, pool.code().k());
        recommended = advisor.code(pool.disks()).map(choice -> new Code(choice.k(), choice.m()));
        Code served = recommended.orElse(pool.code());
        timeout = advisor.timeout(served.k(), served.m());
    }

    String json() {
        ObjectNode json = JsonNodeFactory.instance
                .objectNode()
                .put("availability", availability)
                .put("availability_measured", isMeasured())
                .put("nines", advisor.nines())
                .put("disks", pool.disks())
                .put("data_bytes", Math.round(pool.dataBytes()))
                .put("code", pool.code().toString())
                .put("replicas", replicas)
                .put("replication_factor", Redundancy.replicationFactor(availability, advisor.nines()))
                .put("coding_factor", codingFactor)
                .put("unavailability", unavailability(pool.code()))
                .put("meets_target", meets(pool.code()))
                .put("upkeep_bytes_per_second", upkeep(factor(pool.code())))
                .put("replication_upkeep_bytes_per_second", upkeep((double) replicas))
                .put("recommended_code", recommended.map(Code::toString).orElse(null))
                .put("recommended_timeout_seconds", timeout.toSeconds())
                .put("membership_seconds", advisor.membership(timeout).toSeconds());
        return json + "\n";
    }

    String text() {
        StringBuilder text =
                new StringBuilder("%d disks, each up %s%% of the time (%s), hold %s. The target is %s nines.%n%n"
                        .formatted(
                                pool.disks(),
                                show(100 * availability, isMeasured() ? 6 : 14),
                                isMeasured() ? "measured" : "assumed",
                                showBytes(pool.dataBytes()),
                                show(advisor.nines(), 6)));
        text.append(ROW.formatted("", "space", "unavailability", "meets target", "upkeep a day"));
        text.append(row(
                replicas + (replicas == 1 ? " copy" : " copies"),
                (double) replicas,
                Math.pow(1 - availability, (double) replicas),
                true));
        text.append(row(pool.code(), ""));
        recommended
                .filter(code -> !code.equals(pool.code()))
                .ifPresent(code -> text.append(row(code, ", recommended")));
        text.append("%nBy the normal approximation, a code with K = %d needs %s times the space.%n"
                .formatted(pool.code().k(), show(codingFactor, 3)));
        text.append(recommended
                .map(this::recommendation)
                .orElse("No code up to 20+8 meets the target; ask for fewer nines, or use steadier disks."));
        return text.append("%nRecommended membership timeout: %s. A disk then stays a member for %s on average.%n"
                        .formatted(show(timeout), show(advisor.membership(timeout))))
                .toString();
    }

    private String recommendation(Code code) {
        return code.width() <= pool.disks()
                ? "Recommended code: " + code + "."
                : "No code on %d disks meets the target; %s does, on %d.".formatted(pool.disks(), code, code.width());
    }

    private String row(Code code, String remark) {
        return row("code " + code + remark, factor(code), unavailability(code), meets(code));
    }

    private String row(String scheme, double factor, double unavailability, boolean meets) {
        return ROW.formatted(
                scheme,
                show(factor, 3) + "x",
                String.format(Locale.ROOT, "%.2e", unavailability),
                meets ? "yes" : "no",
                showBytes(upkeep(factor) * SECONDS_PER_DAY));
    }

    private boolean isMeasured() {
        return pool.downtime() instanceof Downtime.Recorded;
    }

    private static double factor(Code code) {
        return (double) code.width() / code.k();
    }

    private double unavailability(Code code) {
        return Redundancy.unavailability(availability, code.k(), code.m());
    }

    private boolean meets(Code code) {
        return Redundancy.meets(availability, advisor.nines(), code.k(), code.m());
    }

    private double upkeep(double factor) {
        return Redundancy.upkeepBytesPerSecond(factor, pool.dataBytes(), advisor.membership(timeout));
    }
}
