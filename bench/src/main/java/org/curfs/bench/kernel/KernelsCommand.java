package org.curfs.bench.kernel;

import java.io.PrintWriter;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.curfs.erasure.ReedSolomon;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

@Command(name = "kernels", description = "Measures encode, decode and update on each Reed-Solomon kernel, with JMH.")
public final class KernelsCommand implements Callable<Integer> {
    private static final String BASELINE = "tables";

    @Spec
    private CommandSpec spec;

    @Option(names = "-k", description = "Data chunks.")
    private int k = 6;

    @Option(names = "-m", description = "Parity chunks.")
    private int m = 3;

    @Option(names = "--cell-bytes", description = "Bytes of each chunk in one operation.")
    private int cellBytes = 65_536;

    @Option(names = "--seconds", description = "Seconds of warm-up, and again of measurement, for each figure.")
    private int seconds = 3;

    @Override
    public Integer call() throws RunnerException {
        if (cellBytes < 1 || seconds < 1) {
            throw new ParameterException(spec.commandLine(), "--cell-bytes and --seconds must be at least 1.");
        }
        List<String> kernels = availableKernels();
        PrintWriter out = spec.commandLine().getOut();
        out.printf("%d+%d, %d-byte cells, one thread%n", k, m, cellBytes);
        out.printf("%-8s %-8s %12s %10s%n", "", "kernel", "GB/s of data", "x " + BASELINE);
        for (String operation : List.of("encode", "decode", "update")) {
            Collection<RunResult> results = measure(operation, kernels);
            double dataBytes = operation.equals("update") ? cellBytes : (double) k * cellBytes;
            for (String kernel : kernels) {
                double rate = operationsPerSecond(results, kernel);
                double ratio = rate / operationsPerSecond(results, BASELINE);
                out.printf("%-8s %-8s %12.2f %10.1f%n", operation, kernel, rate * dataBytes / 1e9, ratio);
            }
        }
        return 0;
    }

    private List<String> availableKernels() {
        try {
            return Stream.of("isa-l", "vector", BASELINE)
                    .filter(kernel -> ReedSolomon.onKernel(kernel, k, m).isPresent())
                    .toList();
        } catch (IllegalArgumentException e) {
            throw new ParameterException(spec.commandLine(), e.getMessage(), e);
        }
    }

    private Collection<RunResult> measure(String operation, List<String> kernels) throws RunnerException {
        return new Runner(new OptionsBuilder()
                        .include(KernelBenchmark.class.getName() + "." + operation)
                        .param("kernel", kernels.toArray(String[]::new))
                        .param("k", Integer.toString(k))
                        .param("m", Integer.toString(m))
                        .param("cellBytes", Integer.toString(cellBytes))
                        .forks(1)
                        .warmupIterations(seconds)
                        .warmupTime(TimeValue.seconds(1))
                        .measurementIterations(seconds)
                        .measurementTime(TimeValue.seconds(1))
                        .shouldFailOnError(true)
                        .verbosity(VerboseMode.SILENT)
                        .build())
                .run();
    }

    private static double operationsPerSecond(Collection<RunResult> results, String kernel) {
        return results.stream()
                .filter(result -> result.getParams().getParam("kernel").equals(kernel))
                .mapToDouble(result -> result.getPrimaryResult().getScore())
                .findFirst()
                .orElseThrow();
    }
}
