package org.curfs.disk;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import jdk.jfr.Recording;
import jdk.jfr.consumer.RecordedEvent;
import jdk.jfr.consumer.RecordingFile;

/** Sees which real files and directories this JVM syncs, through its flight recorder. */
public final class SyncRecorder {
    /** Work on real files. */
    public interface Work {
        void run() throws IOException;
    }

    private SyncRecorder() {}

    /** In order, from a directory, which is "." itself. Random digits in a name become "#". */
    public static List<String> during(Path top, Work work) throws IOException {
        Path dump = Files.createTempFile("curfs-syncs", ".jfr");
        try (Recording recording = new Recording()) {
            recording.enable("jdk.FileForce").withoutThreshold();
            recording.start();
            work.run();
            recording.stop();
            recording.dump(dump);
            return RecordingFile.readAllEvents(dump).stream()
                    .filter(event -> event.getEventType().getName().equals("jdk.FileForce"))
                    .sorted(Comparator.comparing(RecordedEvent::getStartTime))
                    .map(event -> Path.of(event.getString("path")).normalize())
                    .filter(path -> path.startsWith(top))
                    .map(path -> path.equals(top)
                            ? "."
                            : top.relativize(path).toString().replaceAll("\\d{6,}", "#"))
                    .toList();
        } finally {
            Files.delete(dump);
        }
    }
}
