package org.curfs.system.install;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.io.InputStream;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.List;
import java.util.jar.Attributes;
import java.util.jar.JarEntry;
import java.util.jar.JarOutputStream;
import java.util.jar.Manifest;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** The real scripts in a scratch checkout, where Maven and the package tools are stand-ins that record their calls. */
@Timeout(120)
class LauncherTest {
    private static final String ALL_LIBRARIES = "libfuse.so.2 (libc6) libisal.so.2 (libc6)";

    @TempDir
    Path scratch;

    private Path checkout;

    /** The program that the stand-in Maven "builds". */
    public static final class Probe {
        public static void main(String[] args) throws IOException {
            PrintStream out = new PrintStream(System.out, true, UTF_8);
            out.println("launcher=" + System.getProperty("curfs.launcher"));
            out.println("vector="
                    + ModuleLayer.boot().findModule("jdk.incubator.vector").isPresent());
            out.println("args=" + List.of(args));
            System.in.read();
        }
    }

    private record Result(int exit, String out, String err) {}

    @BeforeEach
    void makeCheckout() throws IOException {
        checkout = scratch.resolve("my checkout");
        for (String file : List.of(
                "curfs",
                "scripts/setup.sh",
                "scripts/jvm.sh",
                "scripts/archive-classes",
                "pom.xml",
                "cli/pom.xml",
                "cli/src/main/jvm.options")) {
            Files.createDirectories(checkout.resolve(file).getParent());
            Files.copy(
                    Path.of(System.getProperty("curfs.root"), file),
                    checkout.resolve(file),
                    StandardCopyOption.COPY_ATTRIBUTES);
        }
        writeProbeJar();
        Files.createSymbolicLink(scratch.resolve("link"), checkout.resolve("curfs"));
        standIn(
                "mvn",
                "echo mvn >>\"$SCRATCH/calls\"; mkdir -p cli/target/lib; cp \"$SCRATCH/probe.jar\" cli/target/curfs-cli.jar");
        standIn("apt-get", "echo \"apt-get $*\" >>\"$SCRATCH/calls\"");
        standIn("fusermount3", "true");
        standIn("ldconfig", "echo '" + ALL_LIBRARIES + "'");
        standIn("id", "echo 1000");
        Files.createFile(scratch.resolve("calls"));
    }

    private void writeProbeJar() throws IOException {
        Manifest manifest = new Manifest();
        manifest.getMainAttributes().put(Attributes.Name.MANIFEST_VERSION, "1.0");
        manifest.getMainAttributes().put(Attributes.Name.MAIN_CLASS, Probe.class.getName());
        String entry = Probe.class.getName().replace('.', '/') + ".class";
        try (var jar = new JarOutputStream(Files.newOutputStream(scratch.resolve("probe.jar")), manifest);
                InputStream bytes = Probe.class.getResourceAsStream("/" + entry)) {
            jar.putNextEntry(new JarEntry(entry));
            bytes.transferTo(jar);
        }
    }

    private void standIn(String name, String script) throws IOException {
        Path file = Files.createDirectories(scratch.resolve("bin")).resolve(name);
        Files.writeString(file, "#!/bin/sh\n" + script + "\n");
        Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rwxr-xr-x"));
    }

    private Process start(String shellCommand) throws IOException {
        ProcessBuilder builder = new ProcessBuilder("bash", "-c", shellCommand).directory(scratch.toFile());
        builder.environment().clear();
        builder.environment().put("PATH", scratch.resolve("bin") + ":" + System.getenv("PATH"));
        builder.environment().put("JAVA_HOME", System.getProperty("java.home"));
        builder.environment().put("SCRATCH", scratch.toString());
        builder.environment().put("LANG", "C");
        return builder.start();
    }

    private static Result finish(Process process) throws Exception {
        process.getOutputStream().close();
        String out = new String(process.getInputStream().readAllBytes(), UTF_8);
        String err = new String(process.getErrorStream().readAllBytes(), UTF_8);
        return new Result(process.waitFor(), out, err);
    }

    private Result run(String shellCommand) throws Exception {
        return finish(start(shellCommand));
    }

    private List<String> calls() throws IOException {
        return Files.readAllLines(scratch.resolve("calls"));
    }

    @Test
    void argumentsArriveIntactThroughASymlinkUnderTheCLocale() throws Exception {
        Result result = run("./link status $'caf\\xc3\\xa9 *' '' @file");
        assertThat(result.out())
                .contains("launcher=" + checkout.toRealPath().resolve("curfs"))
                .contains("args=[status, caf\u00e9 *, , @file]");
    }

    @Test
    void twoAtOnceBuildOnceAndABuiltCheckoutStartsSilently() throws Exception {
        Process first = start("./link status");
        Process second = start("./link status");
        assertThat(List.of(finish(first).exit(), finish(second).exit())).containsOnly(0);
        assertThat(run("./link mount -f").err()).isEmpty();
        assertThat(calls()).containsExactly("mvn");
    }

    @Test
    void aRebuildKeepsTheJarsOfARunningProcessAndDropsTheOthers() throws Exception {
        Process running = start("./link mount -f");
        assertThat(running.getInputStream().read()).isPositive();
        Path copies = checkout.resolve("target/run");
        String inUse = copies.toFile().list()[0];
        for (int edit = 0; edit < 2; edit++) {
            assertThat(run("touch 'my checkout'/cli/src/main/Edit.java; ./link status")
                            .exit())
                    .isZero();
        }
        assertThat(calls()).containsExactly("mvn", "mvn", "mvn");
        assertThat(copies.toFile().list()).hasSize(2).contains(inUse);
        assertThat(finish(running).exit()).isZero();
    }

    @Test
    void aBuildThatIsRunOftenStartsFromAClassArchiveAndSilentlyDoesWithoutABadOne() throws Exception {
        String traced = "CURFS_JAVA_OPTS=-Xlog:class+load ./link status";
        String archived = Probe.class.getName() + " source: shared objects file";
        assertThat(run(traced).out()).doesNotContain(archived);
        assertThat(run("for i in 1 2 3; do ./link status & done; wait; ./link status")
                        .err())
                .isEmpty();
        Path copies = checkout.resolve("target/run");
        Path archive = copies.resolve(copies.toFile().list()[0]).resolve("curfs.jsa");
        await().atMost(Duration.ofMinutes(1)).until(() -> Files.exists(archive));

        assertThat(run(traced).out()).contains(archived);
        assertThat(run("CURFS_CLASS_ARCHIVE=off " + traced).out()).doesNotContain(archived);

        Files.delete(archive);
        Files.writeString(archive, "not an archive");
        Result result = run("./link status");
        assertThat(result.out()).hasLineCount(3).endsWith("args=[status]\n");
        assertThat(result.err()).isEmpty();
    }

    @Test
    void aFailedBuildShowsItsErrorAndRunsNothing() throws Exception {
        standIn("mvn", "echo '[ERROR] a missing semicolon'; exit 1");
        Result result = run("./link status");
        assertThat(result.exit()).isEqualTo(70);
        assertThat(result.out()).isEmpty();
        assertThat(result.err()).contains("a missing semicolon", "build.log");
    }

    @Test
    void aUserIsToldTheOneCommandThatInstallsWhatIsMissing() throws Exception {
        standIn("ldconfig", "true");
        Result result = run("./link up tank");
        assertThat(result.exit()).isEqualTo(69);
        assertThat(result.err()).hasLineCount(1).contains("sudo apt-get install libfuse2 libisal2");
        assertThat(calls()).isEmpty();
    }

    @Test
    void rootGetsWhatIsMissingInstalled() throws Exception {
        standIn("ldconfig", "grep -q install \"$SCRATCH/calls\" && echo '" + ALL_LIBRARIES + "'");
        standIn("id", "echo 0");
        Result result = run("./link up tank");
        assertThat(result.exit()).isZero();
        assertThat(result.err()).contains("Installing missing system packages: libfuse2 libisal2");
        assertThat(calls()).anyMatch(call -> call.matches("apt-get install .* libfuse2 libisal2"));
    }

    @Test
    void withoutIsalOnlyTheServingProcessGetsTheVectorModule() throws Exception {
        standIn("ldconfig", "echo 'libfuse.so.2 (libc6)'");
        assertThat(run("./link mount -f a b").out()).contains("vector=true");
        assertThat(run("./link mount a b").out()).contains("vector=false");
    }

    @Test
    void anIsalOfAnUnknownVersionHasTheVectorModuleBehindIt() throws Exception {
        Path known = Files.createFile(scratch.resolve("libisal.so.2.0.32"));
        standIn("ldconfig", "echo 'libfuse.so.2 (libc6)'; echo 'libisal.so.2 (libc6) => " + known + "'");
        assertThat(run("./link mount -f a b").out()).contains("vector=false");
        Files.createSymbolicLink(
                scratch.resolve("libisal.so.2"), Files.createFile(scratch.resolve("libisal.so.2.0.99")));
        assertThat(run("LD_LIBRARY_PATH=/none:" + scratch + " ./link mount -f a b")
                        .out())
                .contains("vector=true");
    }
}
