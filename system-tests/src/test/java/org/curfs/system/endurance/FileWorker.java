package org.curfs.system.endurance;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.Locale;

/** A process of its own that keeps files open and mapped, and makes one call on them at a time. */
final class FileWorker {
    /** What {@code file_worker.py} can do. */
    enum Call {
        WRITE,
        WRITE_SYNCED,
        WRITE_DIRECT,
        WRITE_DIRECT_SYNCED,
        /** To a shared mapping. */
        STORE,
        STORE_SYNCED,
        PUNCH,
        ZERO,
        ALLOCATE,
        TRUNCATE,
        /** Runs {@code cp} onto the file. The bytes are the name of the source. */
        COPY,
        FSYNC,
        FDATASYNC,
        UNCACHE,
        CLOSE,
        READ,
        READ_DIRECT,
        /** From a shared mapping. */
        LOAD,
        /** Skips what {@code SEEK_DATA} and {@code SEEK_HOLE} call holes. */
        READ_SPARSE
    }

    private final Process process;

    FileWorker(Path directory) throws IOException {
        try (InputStream script = FileWorker.class.getResourceAsStream("file_worker.py")) {
            process = new ProcessBuilder(
                            "python3", "-ISc", new String(script.readAllBytes(), UTF_8), directory.toString())
                    .redirectError(ProcessBuilder.Redirect.INHERIT)
                    .start();
        }
    }

    /** Answers with the bytes that were read, if any. Fails if the call does, or if it kills the process. */
    byte[] call(Call call, String file, int offset, int length, byte... bytes) throws IOException {
        OutputStream requests = process.getOutputStream();
        String name = call.name().toLowerCase(Locale.ROOT);
        String request = name + " " + file + " " + offset + " " + length;
        requests.write((request + " " + bytes.length + "\n").getBytes(UTF_8));
        requests.write(bytes);
        requests.flush();
        String answer = readLine();
        if (!answer.startsWith("ok ")) {
            throw new IOException(request + ": " + answer);
        }
        return process.getInputStream().readNBytes(Integer.parseInt(answer.substring("ok ".length())));
    }

    boolean isAlive() {
        return process.isAlive();
    }

    /** Does not wait, since the process may be stuck in a mount that hangs. */
    void kill() {
        process.toHandle().destroyForcibly();
    }

    private String readLine() throws IOException {
        StringBuilder line = new StringBuilder();
        for (int next; (next = process.getInputStream().read()) != '\n'; line.append((char) next)) {
            if (next < 0) {
                return "the process ended with " + process.onExit().join().exitValue();
            }
        }
        return line.toString();
    }
}
