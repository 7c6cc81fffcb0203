package org.curfs.cli.command;

import java.io.IOException;
import java.nio.file.FileVisitResult;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.SimpleFileVisitor;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.concurrent.Callable;
import org.curfs.cli.console.Progress;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.daemon.Recode;
import org.curfs.protocol.Code;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
        name = "code",
        description = "Set the code of a file, or of a directory and all in it, and recode while the pool is in use.")
final class CodeCommand implements Callable<Integer> {
    @Parameters(index = "0", paramLabel = "PATH", description = "A file or directory in a pool.")
    String path;

    @Parameters(
            index = "1",
            paramLabel = "K+M",
            converter = Converter.ToCode.class,
            description = "Data and parity chunks; 1+2 is three copies.")
    Code code;

    @Override
    public Integer call() throws IOException {
        PoolFile file = PoolFile.of(path);
        file.pool()
                .ask(new Recode(
                        file.inode(), code.k(), code.m(), bytesIn(Path.of(path).toRealPath())));
        Terminal.result(path + " is stored as " + code + (file.directory() ? ", and so is what is made in it." : "."));
        return 0;
    }

    /** The total is used only to estimate the time left, so files that cannot be seen are left out. */
    private static long bytesIn(Path top) throws IOException {
        long[] bytes = {0};
        Files.walkFileTree(top, new SimpleFileVisitor<>() {
            @Override
            public FileVisitResult visitFile(Path file, BasicFileAttributes attributes) {
                bytes[0] += attributes.isRegularFile() ? attributes.size() : 0;
                Terminal.progress(Progress.of("Counting the files"));
                return FileVisitResult.CONTINUE;
            }

            @Override
            public FileVisitResult visitFileFailed(Path file, IOException failure) {
                return FileVisitResult.CONTINUE;
            }
        });
        return bytes[0];
    }
}
