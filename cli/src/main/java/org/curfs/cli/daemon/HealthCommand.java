package org.curfs.cli.daemon;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.host.Supervisor;

/**
 * The shell command given with {@code --on-health-change}. The details of an event go in its environment and its input,
 * and never into its text.
 */
record HealthCommand(String text, Duration timeLimit) {
    private static final int KEPT_OUTPUT_BYTES = 1000;
    private static final Duration LAST_WORDS = Duration.ofSeconds(1);

    /** Blocks until it has ended, and answers with how it failed, as the rest of a sentence. */
    Optional<String> run(Map<String, String> variables, String input) {
        // timeout(1) ends the command's whole process group, and does so even if this process has gone.
        ProcessBuilder builder = new ProcessBuilder(
                        "timeout", "-s", "KILL", Double.toString(timeLimit.toMillis() / 1000.0), "/bin/sh", "-c", text)
                .directory(new File("/"))
                .redirectErrorStream(true);
        builder.environment().putAll(variables);
        builder.environment().remove(Supervisor.VARIABLE);
        long startNanos = System.nanoTime();
        Process process;
        try {
            process = builder.start();
        } catch (IOException e) {
            return Optional.of("could not start (" + Refusal.reason(e) + ").");
        }
        ByteArrayOutputStream output = new ByteArrayOutputStream();
        CompletableFuture<Boolean> drained = new CompletableFuture<>();
        Thread.ofPlatform().name("health-input").daemon().start(() -> feed(process, input));
        Thread.ofPlatform().name("health-output").daemon().start(() -> drained.complete(drain(process, output)));
        int exitCode = process.onExit().join().exitValue();
        if (exitCode == 0) {
            return Optional.empty();
        }
        boolean late = System.nanoTime() - startNanos >= timeLimit.toNanos();
        drained.completeOnTimeout(false, LAST_WORDS.toMillis(), TimeUnit.MILLISECONDS)
                .join();
        String said = output.toString(UTF_8).strip();
        return Optional.of(
                (late ? "was ended after " + Terminal.time(timeLimit.toSeconds()) : "exited with code " + exitCode)
                        + (said.isEmpty() ? "." : ", and said: " + said));
    }

    private static void feed(Process process, String input) {
        try (OutputStream pipe = process.getOutputStream()) {
            pipe.write(input.getBytes(UTF_8));
        } catch (IOException _) {
            // A command need not read its input.
        }
    }

    private static boolean drain(Process process, ByteArrayOutputStream start) {
        try (InputStream pipe = process.getInputStream()) {
            for (int next = pipe.read(); next >= 0 && start.size() < KEPT_OUTPUT_BYTES; next = pipe.read()) {
                start.write(next);
            }
            pipe.transferTo(OutputStream.nullOutputStream());
            return true;
        } catch (IOException _) {
            return false;
        }
    }
}
