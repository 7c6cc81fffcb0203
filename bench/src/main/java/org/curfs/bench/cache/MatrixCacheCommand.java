package org.curfs.bench.cache;

import java.io.PrintWriter;
import java.lang.management.ManagementFactory;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.stream.IntStream;
import org.curfs.erasure.MatrixCache;
import org.curfs.erasure.ReedSolomon;
import org.curfs.erasure.ReplacementPolicy;
import org.curfs.protocol.Code;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

@Command(name = "matrix-cache", description = "Compares WSCRP with no cache, LRU, LFU and WRP, in hit rate and time.")
public final class MatrixCacheCommand implements Runnable {
    private record Rival(String name, boolean caches, ReplacementPolicy policy) {}

    private record Request(int[] sources, int[] wanted) {}

    private static final List<Rival> RIVALS = List.of(
            new Rival("none", false, ReplacementPolicy.WSCRP),
            new Rival("LRU", true, usage -> (double) usage.age()),
            new Rival("LFU", true, usage -> (double) -usage.frequency()),
            new Rival("WRP", true, usage -> usage.age() / ((double) usage.frequency() * usage.interval())),
            new Rival("WSCRP", true, ReplacementPolicy.WSCRP));

    private static final List<Integer> CAPACITY_PERCENTS = List.of(10, 50, 100);

    @Spec
    private CommandSpec spec;

    @Option(names = "--decodes", description = "Decodes in each run, which starts with an empty cache.")
    private int decodes = 20_000;

    @Option(names = "--bytes", description = "Bytes of each chunk in one decode.")
    private int bytes = 4096;

    @Option(names = "--runs", description = "Runs of each case, with the policies taking turns; the fastest counts.")
    private int runs = 5;

    @Override
    public void run() {
        if (decodes < 1 || bytes < 1 || runs < 1) {
            throw new ParameterException(spec.commandLine(), "--decodes, --bytes and --runs must be at least 1.");
        }
        PrintWriter out = spec.commandLine().getOut();
        out.printf(
                "Hit rate, and CPU microseconds for a real decode of %d bytes a chunk on %s.%n",
                bytes, ReedSolomon.kernelName());
        out.println("The erasure patterns are simulated. Room is a share of what all the run's matrices take.");
        out.printf("%-5s %-8s %5s", "code", "workload", "room");
        RIVALS.forEach(rival -> out.printf(" %13s", rival.name()));
        out.println();
        for (Code code : List.of(new Code(6, 3), new Code(10, 4))) {
            for (CacheWorkload workload : CacheWorkload.values()) {
                List<Request> requests = Arrays.stream(workload.patterns(code.k(), code.m(), decodes, new Random(1)))
                        .mapToObj(lost -> request(code, lost))
                        .toList();
                MatrixCache unbounded = new MatrixCache(Long.MAX_VALUE, ReplacementPolicy.WSCRP);
                timeNanos(code, unbounded, requests);
                for (int percent : CAPACITY_PERCENTS) {
                    out.printf("%-5s %-8s %4d%%", code, workload.name().toLowerCase(Locale.ROOT), percent);
                    compare(out, code, requests, unbounded.stats().usedBytes() * percent / 100);
                }
            }
        }
    }

    private void compare(PrintWriter out, Code code, List<Request> requests, long capacityBytes) {
        long[] bestNanos = new long[RIVALS.size()];
        double[] hitRates = new double[RIVALS.size()];
        Arrays.fill(bestNanos, Long.MAX_VALUE);
        for (int run = 0; run < runs; run++) {
            for (int i = 0; i < RIVALS.size(); i++) {
                Rival rival = RIVALS.get(i);
                MatrixCache cache = new MatrixCache(rival.caches() ? capacityBytes : 0, rival.policy());
                bestNanos[i] = Math.min(bestNanos[i], timeNanos(code, cache, requests));
                hitRates[i] = cache.stats().hitRate();
            }
        }
        for (int i = 0; i < RIVALS.size(); i++) {
            out.printf("  %5.1f%% %5.2f", 100 * hitRates[i], bestNanos[i] / 1e3 / requests.size());
        }
        out.println();
    }

    private static Request request(Code code, int lost) {
        return new Request(
                IntStream.range(0, code.width())
                        .filter(i -> (lost >>> i & 1) == 0)
                        .limit(code.k())
                        .toArray(),
                IntStream.range(0, code.width())
                        .filter(i -> (lost >>> i & 1) == 1)
                        .toArray());
    }

    private long timeNanos(Code code, MatrixCache cache, List<Request> requests) {
        ReedSolomon codec = ReedSolomon.of(code.k(), code.m()).withCache(cache);
        byte[][] sources = new byte[code.k()][bytes];
        byte[][] outputs = new byte[code.m()][bytes];
        Arrays.stream(sources).forEach(new Random(1)::nextBytes);
        long start = ManagementFactory.getThreadMXBean().getCurrentThreadCpuTime();
        for (Request request : requests) {
            codec.decode(
                    request.sources(),
                    sources,
                    request.wanted(),
                    Arrays.copyOf(outputs, request.wanted().length),
                    bytes);
        }
        return ManagementFactory.getThreadMXBean().getCurrentThreadCpuTime() - start;
    }
}
