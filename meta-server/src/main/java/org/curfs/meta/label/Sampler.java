package org.curfs.meta.label;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import org.curfs.protocol.meta.Label;

/**
 * Turns file accesses into training samples for the classifier. When a file with some history is used and has no window
 * open, its features are noted as they were before that use, and a window opens. What happens in the window is the
 * label. So a sample answers the question that matters: if this file is used now, how?
 */
public final class Sampler {
    public static final int WINDOW_SECONDS = 10;

    private final long windowSeconds;
    private final int maxSamples;
    /** One for each file in use, oldest first. */
    private final Deque<Window> open = new ArrayDeque<>();

    private final Deque<Sample> samples = new ArrayDeque<>();
    private long taken;

    /** A span of one file's use. */
    static final class Window {
        private final long endSecond;
        private final double[] features;
        private final Label lastTime;
        private boolean read;
        private boolean written;

        private Window(long endSecond, double[] features, Label lastTime) {
            this.endSecond = endSecond;
            this.features = features;
            this.lastTime = lastTime;
        }

        private Label label() {
            return Label.of(read, written);
        }
    }

    /** Only the newest {@code maxSamples} are kept. */
    public Sampler(long windowSeconds, int maxSamples) {
        this.windowSeconds = windowSeconds;
        this.maxSamples = maxSamples;
    }

    /** Counts a batch of at least one access. */
    public void add(FileUse file, long second, long reads, long writes) {
        advance(second);
        Window window = file.window;
        if (window == null) {
            // A file's first second gives no sample, because nothing was known before it. It only serves as history.
            window = new Window(second + 1, new double[0], Label.WRITE_ONLY);
        } else if (window.endSecond <= second) {
            window = new Window(second + windowSeconds, file.features(second), window.label());
            if (open.size() < maxSamples) {
                open.add(window);
            }
        }
        window.read |= reads > 0;
        window.written |= writes > 0;
        file.window = window;
        file.add(second, reads, writes);
    }

    /** Closes the windows that have ended by now. */
    public void advance(long second) {
        while (!open.isEmpty() && open.getFirst().endSecond <= second) {
            Window window = open.removeFirst();
            long end = window.endSecond;
            samples.add(new Sample(end - windowSeconds, end, window.features, window.lastTime, window.label()));
            taken++;
            if (samples.size() > maxSamples) {
                samples.removeFirst();
            }
        }
    }

    public List<Sample> samples() {
        return List.copyOf(samples);
    }

    /** How many samples there have been, kept or not. */
    public long taken() {
        return taken;
    }
}
