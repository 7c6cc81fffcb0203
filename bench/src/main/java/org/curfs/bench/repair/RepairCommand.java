package org.curfs.bench.repair;

import static org.curfs.meta.acpr.FailureType.DECOMMISSION;
import static org.curfs.meta.acpr.FailureType.SLOW_REBOOT;

import java.io.PrintWriter;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.curfs.bench.repair.Simulation.Outcome;
import org.curfs.protocol.Code;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

@Command(name = "repair", description = "Simulates ACPR, FastPR and ECPipe with the ACPR paper's settings.")
public final class RepairCommand implements Runnable {
    /** In the paper's mix, 99 of 100 failures are reboots. */
    private static final double DECOMMISSION_SHARE = 0.01;

    @Spec
    private CommandSpec spec;

    @Option(names = "--runs", description = "Random placements to average over.")
    private int runs = 10;

    @Option(names = "--seed", description = "The first placement's seed.")
    private long seed = 1;

    @Option(
            names = "--overlap",
            description = "Lets reading, sending and writing a block overlap, which the paper does not.")
    private boolean overlap;

    @Override
    public void run() {
        if (runs < 1) {
            throw new ParameterException(spec.commandLine(), "--runs must be at least 1.");
        }
        PrintWriter out = spec.commandLine().getOut();
        out.printf(
                "Simulated: 64 MB blocks, 32 KB packets, 128 MB/s disks, 1 Gb/s links; mean of %d placements.%n", runs);
        compare(out, 8, new Code(3, 2), 60);
        compare(out, 100, new Code(6, 3), 1000);
        timePlanner(out);
    }

    private void compare(PrintWriter out, int nodes, Code code, int blocks) {
        List<Schemes> placements = IntStream.range(0, runs)
                .mapToObj(run ->
                        new Schemes(Cluster.random(nodes, code, blocks, new Random(seed + run)), new Hardware(overlap)))
                .toList();
        Outcome fastPr = mean(placements, schemes -> schemes.fastPr(blocks));
        Outcome ecPipe = mean(placements, Schemes::ecPipe);
        Outcome all = mean(placements, schemes -> schemes.acpr(DECOMMISSION, Set.of()));
        Outcome reboot = mean(
                placements,
                schemes -> schemes.acpr(SLOW_REBOOT, schemes.cluster().hot(false)));
        Outcome hotData = mean(
                placements,
                schemes -> schemes.acpr(SLOW_REBOOT, schemes.cluster().hot(true)));

        out.printf("%n%d nodes, %s, %d blocks on the sick node%n", nodes, code, blocks);
        out.printf(
                "%-32s %7s %8s %9s %9s %8s %9s %9s%n",
                "", "blocks", "s/block", "v FastPR", "v ECPipe", "GB sent", "v FastPR", "v ECPipe");
        print(out, "FastPR", fastPr, fastPr, ecPipe);
        print(out, "ECPipe", ecPipe, fastPr, ecPipe);
        print(out, "ACPR, decommission", all, fastPr, ecPipe);
        print(out, "ACPR, reboot, 20% hot", reboot, fastPr, ecPipe);
        print(out, "ACPR, reboot, 20% hot, all data", hotData, fastPr, ecPipe);
        print(
                out,
                "ACPR, 99% reboots, 20% hot",
                reboot.times(1 - DECOMMISSION_SHARE).plus(all.times(DECOMMISSION_SHARE)),
                fastPr,
                ecPipe);
        for (int percent : List.of(25, 50, 75)) {
            double acprSeconds = mean(placements, schemes -> schemes.acprUntilDeath(blocks * percent / 100))
                    .seconds();
            double fastPrSeconds = mean(placements, schemes -> schemes.fastPr(blocks * percent / 100))
                    .seconds();
            out.printf(
                    "The node dies at %d%%: ACPR %.1f s, FastPR %.1f s (%s)%n",
                    percent, acprSeconds, fastPrSeconds, change(acprSeconds, fastPrSeconds));
        }
    }

    private void timePlanner(PrintWriter out) {
        int chunks = 10_000;
        out.printf("%nMeasured: the time to plan %d chunks of 4+2%n", chunks);
        for (int disks : List.of(7, 12, 24, 100)) {
            Cluster cluster = Cluster.random(disks, new Code(4, 2), chunks, new Random(seed));
            long start = System.nanoTime();
            int rounds = cluster.planAhead(DECOMMISSION, Set.of()).size();
            out.printf("%3d disks: %5d rounds, %5.0f ms%n", disks, rounds, (System.nanoTime() - start) / 1e6);
        }
    }

    private Outcome mean(List<Schemes> placements, Function<Schemes, Outcome> scheme) {
        return placements.stream()
                .map(scheme)
                .reduce(Outcome.NOTHING, Outcome::plus)
                .times(1.0 / runs);
    }

    private static void print(PrintWriter out, String name, Outcome outcome, Outcome fastPr, Outcome ecPipe) {
        out.printf(
                "%-32s %7.1f %8.3f %9s %9s %8.2f %9s %9s%n",
                name,
                outcome.blocksRepaired(),
                outcome.secondsPerBlock(),
                change(outcome.secondsPerBlock(), fastPr.secondsPerBlock()),
                change(outcome.secondsPerBlock(), ecPipe.secondsPerBlock()),
                outcome.blocksSent() * Hardware.BLOCK_MB / 1000,
                change(outcome.blocksSent(), fastPr.blocksSent()),
                change(outcome.blocksSent(), ecPipe.blocksSent()));
    }

    private static String change(double value, double baseline) {
        return "%+.1f%%".formatted(100 * (value / baseline - 1));
    }
}
