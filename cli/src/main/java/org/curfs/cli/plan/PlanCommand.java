package org.curfs.cli.plan;

import java.io.IOException;
import java.util.concurrent.Callable;
import org.curfs.cli.console.Quantities;
import org.curfs.cli.daemon.GetUptime;
import org.curfs.cli.daemon.PoolHandle;
import org.curfs.erasure.availability.Downtime;
import org.curfs.protocol.Code;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
        name = "plan",
        description = "Compare replication with coding, and recommend a code and a membership timeout.",
        sortOptions = false)
public final class PlanCommand implements Callable<Integer> {
    /** With less, the count of replicas means nothing, and soon overflows. */
    private static final double MIN_AVAILABILITY = 1e-6;

    @Spec
    private CommandSpec spec;

    @Option(names = "--json", description = "Print one JSON object.")
    private boolean json;

    @Option(
            names = "--availability",
            paramLabel = "A",
            description = "How much of the time one disk is up, as 0.99 (the default) or 99%%.")
    private @Nullable String availability;

    @Option(
            names = "--nines",
            paramLabel = "N",
            description = "The target for the data; 4, the default, means 99.99%%.")
    private double nines = 4;

    @Option(names = "--code", paramLabel = "K+M", description = "The code to examine (default: 4+2).")
    private @Nullable String code;

    @Option(
            names = "--disks",
            paramLabel = "COUNT",
            description = "The disks to recommend a code for (default: 6, or K+M if more).")
    private @Nullable Integer disks;

    @Option(names = "--data", paramLabel = "SIZE", description = "The data stored (default: 1T).")
    private @Nullable String data;

    @Option(
            names = "--outage",
            paramLabel = "TIME",
            description = "How long a disk is away on average, when it does return (default: 15m).")
    private @Nullable String outage;

    @Option(names = "--lifetime", paramLabel = "TIME", description = "How long a disk serves (default: 5y).")
    private String lifetime = "5y";

    @Parameters(
            arity = "0..1",
            paramLabel = "POOL",
            description =
                    "A mount point or a curfs:// address. Its code, disks, data and recorded uptime become the defaults.")
    private @Nullable String mounted;

    @Override
    public Integer call() throws IOException {
        print(
                mounted == null
                        ? PoolFacts.DEFAULT
                        : PoolFacts.of(PoolHandle.of(mounted).ask(new GetUptime())));
        return 0;
    }

    void print(PoolFacts pool) {
        Plan plan;
        try {
            plan = new Plan(withOptions(pool), nines, Quantities.durationWithUnit(lifetime));
        } catch (IllegalArgumentException e) {
            throw new ParameterException(spec.commandLine(), e.getMessage(), e);
        }
        spec.commandLine().getOut().print(json ? plan.json() : plan.text());
        spec.commandLine().getOut().flush();
    }

    private PoolFacts withOptions(PoolFacts pool) {
        if (disks != null && disks < 2) {
            throw new IllegalArgumentException("A pool needs at least 2 disks; raise --disks.");
        }
        Code examined = code == null ? pool.code() : Quantities.code(code);
        if (disks != null && disks < examined.width()) {
            if (code != null) {
                throw new IllegalArgumentException(
                        "The code %s needs %d disks, not %d; raise --disks or choose a narrower code."
                                .formatted(examined, examined.width(), disks));
            }
            int m = Math.min(examined.m(), disks - 1);
            examined = new Code(disks - m, m);
        }
        return new PoolFacts(
                examined,
                disks == null ? Math.max(pool.disks(), examined.width()) : disks,
                data == null ? pool.dataBytes() : Quantities.bytes(data),
                downtime(pool.downtime()));
    }

    private Downtime downtime(Downtime known) {
        if (availability == null && outage == null) {
            return known;
        }
        Downtime assumed = new Downtime.Assumed(
                availability == null ? known.availability() : Quantities.availability(availability),
                outage == null ? Downtime.DEFAULT.meanOutage() : Quantities.durationWithUnit(outage));
        if (assumed.availability() < MIN_AVAILABILITY) {
            throw new IllegalArgumentException(
                    "Such disks are as good as never up; give an availability like 0.99 or 99%.");
        }
        return assumed;
    }
}
