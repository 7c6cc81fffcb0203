package org.curfs.bench.update;

import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.curfs.bench.update.workload.Mix;
import org.curfs.bench.update.workload.Traces;
import org.curfs.bench.update.workload.Workload;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
        name = "update",
        description =
                "Compares CURFS with the update schemes of the CURM paper at 6+3: throughput, recovery and space.")
public final class UpdateCommand implements Callable<Integer> {
    private static final int MAX_CLIENTS = 64;

    private enum Disks {
        MODEL,
        REAL,
        BOTH
    }

    @Spec
    private CommandSpec spec;

    @Parameters(
            paramLabel = "TRACE",
            description = "Traces to replay after the mixes.",
            showDefaultValue = CommandLine.Help.Visibility.NEVER)
    private List<Path> traces = new ArrayList<>();

    @Option(names = "--disks", description = "Simulated hard disks or the real disk: ${COMPLETION-CANDIDATES}.")
    private Disks disks = Disks.BOTH;

    @Option(
            names = "--mixes",
            split = ",",
            arity = "0..1",
            description = "Synthetic workloads; none if the list is left out.")
    private List<Mix> mixes = List.of(Mix.values());

    @Option(names = "--schemes", split = ",", description = "What to compare. PARIX always runs.")
    private List<Contender> schemes = List.of(Contender.values());

    @Option(names = "--requests", description = "The most reads and writes of a workload.")
    private int requests = 10_000;

    @Option(names = "--clients", description = "Requests under way at once.")
    private int clients = 16;

    @Option(names = "--cache-mib", description = "Page cache of each simulated disk.")
    private int cacheMib = 64;

    @Option(names = "--rounds", description = "How often the schemes take turns on each workload.")
    private int rounds = 1;

    @Option(names = "--directory", description = "A directory on the real disk, with 3 GB free.")
    private Path directory = Path.of("/var/tmp");

    @Option(names = "--plots", description = "Where the plots go.")
    private Path plots = Path.of("target/update-plots");

    @Override
    public Integer call() throws IOException {
        List<Workload> workloads = prepare();
        PrintWriter out = spec.commandLine().getOut();
        if (disks != Disks.REAL) {
            Plots.write(compare(workloads, true, out), plots);
        }
        if (disks != Disks.MODEL) {
            Plots.write(compare(workloads, false, out), plots);
        }
        out.printf("%nEvery byte that was read or recovered was right. The plots are in %s.%n", plots);
        return 0;
    }

    private List<Workload> prepare() {
        if (requests < 1 || cacheMib < 1 || rounds < 1 || clients < 1 || clients > MAX_CLIENTS) {
            throw refusal("--requests, --cache-mib and --rounds must be at least 1, and --clients from 1 to 64.");
        }
        if (disks != Disks.MODEL && !(Files.isDirectory(directory) && Files.isWritable(directory))) {
            throw refusal(directory + " is not a directory that you can write to; give another with --directory.");
        }
        List<Workload> workloads = new ArrayList<>();
        mixes.forEach(mix -> workloads.add(mix.generate(requests, new SplittableRandom(1))));
        for (Path trace : traces) {
            if (!Files.isRegularFile(trace)) {
                throw refusal(trace + " is not a file; give the path of a trace.");
            }
            try {
                workloads.add(Traces.read(trace, requests));
            } catch (IOException e) {
                throw refusal(String.valueOf(e.getMessage()));
            }
        }
        if (workloads.isEmpty()
                || workloads.stream().map(Workload::name).distinct().count() < workloads.size()) {
            throw refusal("Give at least one mix or trace, and no two of the same name.");
        }
        try {
            Files.createDirectories(plots);
        } catch (IOException _) {
            throw refusal("The directory " + plots + " cannot be made; give another with --plots.");
        }
        return workloads;
    }

    private Results compare(List<Workload> workloads, boolean simulated, PrintWriter out) throws IOException {
        Results results = new Results(simulated);
        List<Contender> order = Stream.of(Contender.values())
                .filter(contender -> contender == Contender.PARIX || schemes.contains(contender))
                .toList();
        if (!simulated) {
            warmUp(order);
        }
        for (Workload workload : workloads) {
            for (int round = 0; round < rounds; round++) {
                for (Contender contender : round % 2 == 0 ? order : order.reversed()) {
                    try (Rig rig = simulated
                            ? new ModelRig(Workload.CODE.width(), (long) cacheMib << 20, round)
                            : new RealRig(directory)) {
                        results.add(workload.name(), contender, Trial.run(rig, contender, workload, clients));
                    }
                }
            }
            results.print(workload, out);
        }
        return results;
    }

    /** Gives the JIT compiler its time before anything is measured in real time. */
    private void warmUp(List<Contender> contenders) throws IOException {
        for (Contender contender : contenders) {
            try (Rig rig = new RealRig(directory)) {
                Trial.run(rig, contender, Mix.S_HEAVY.generate(requests, new SplittableRandom(2)), clients);
            }
        }
    }

    private ParameterException refusal(String sentence) {
        return new ParameterException(spec.commandLine(), sentence);
    }
}
