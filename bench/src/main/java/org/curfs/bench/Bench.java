package org.curfs.bench;

import org.curfs.bench.cache.MatrixCacheCommand;
import org.curfs.bench.classifier.ClassifiersCommand;
import org.curfs.bench.growth.GrowthCommand;
import org.curfs.bench.kernel.KernelsCommand;
import org.curfs.bench.repair.RepairCommand;
import org.curfs.bench.smart.SmartCommand;
import org.curfs.bench.update.ScaleCommand;
import org.curfs.bench.update.UpdateCommand;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ScopeType;

/** What {@code bench/run} starts. */
@Command(
        name = "bench/run",
        description = "Benchmarks and simulations of CURFS.",
        mixinStandardHelpOptions = true,
        showDefaultValues = true,
        scope = ScopeType.INHERIT,
        exitCodeOnInvalidInput = 64,
        subcommands = {
            KernelsCommand.class,
            UpdateCommand.class,
            ScaleCommand.class,
            GrowthCommand.class,
            MatrixCacheCommand.class,
            RepairCommand.class,
            SmartCommand.class,
            ClassifiersCommand.class,
        })
public final class Bench {
    private Bench() {}

    public static void main(String[] args) {
        System.exit(new CommandLine(new Bench()).execute(args));
    }
}
